# Any worker answers for any plant, so requests need no affinity.
apiVersion: v1
kind: Service
metadata:
  name: lotwise
  labels: {app.kubernetes.io/name: lotwise}
spec:
  selector: {app.kubernetes.io/name: lotwise}
  ports:
    - {name: http, port: 8080, targetPort: http}
