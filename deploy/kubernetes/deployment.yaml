# All state is in Kafka, so workers need neither a lasting volume nor a stable name.
apiVersion: apps/v1
kind: Deployment
metadata:
  name: lotwise
  labels: {app.kubernetes.io/name: lotwise}
spec:
  replicas: 2
  selector:
    matchLabels: {app.kubernetes.io/name: lotwise}
  template:
    metadata:
      labels: {app.kubernetes.io/name: lotwise}
    spec:
      # Kubernetes would set LOTWISE_PORT to the Service's URL, which is no port number.
      enableServiceLinks: false
      automountServiceAccountToken: false
      terminationGracePeriodSeconds: 45
      securityContext:
        runAsNonRoot: true
        runAsUser: 10001
        runAsGroup: 10001
        seccompProfile: {type: RuntimeDefault}
      topologySpreadConstraints:
        - maxSkew: 1
          topologyKey: kubernetes.io/hostname
          whenUnsatisfiable: ScheduleAnyway
          labelSelector:
            matchLabels: {app.kubernetes.io/name: lotwise}
      volumes:
        - {name: tmp, emptyDir: {sizeLimit: 1Gi}}
      containers:
        - name: worker
          image: lotwise
          args: [serve]
          envFrom:
            - configMapRef: {name: lotwise}
            - secretRef: {name: lotwise} # LOTWISE_TOKEN, and LOTWISE_SASL_PASSWORD if needed.
          ports:
            - {name: http, containerPort: 8080}
          volumeMounts:
            - {name: tmp, mountPath: /tmp} # For the MIP solver's files.
          startupProbe:
            httpGet: {path: /healthz, port: http}
            periodSeconds: 5
            timeoutSeconds: 5
            failureThreshold: 60
          livenessProbe:
            httpGet: {path: /healthz, port: http}
            periodSeconds: 10
            timeoutSeconds: 5
            failureThreshold: 6
          readinessProbe:
            httpGet: {path: /readyz, port: http}
            periodSeconds: 5
            timeoutSeconds: 5
          # No CPU limit: solves have a limit in wall time, so throttling makes worse plans.
          resources:
            requests: {cpu: "2", memory: 1Gi}
            limits: {memory: 3Gi}
          # The root stays writable, as Numba reads a cache only from a folder that it can write.
          securityContext:
            allowPrivilegeEscalation: false
            capabilities: {drop: [ALL]}
