# kubectl apply -k deploy/kubernetes
apiVersion: kustomize.config.k8s.io/v1beta1
kind: Kustomization
resources:
  - deployment.yaml
  - service.yaml
  - disruption-budget.yaml
images:
  - name: lotwise
    newName: lotwise # Your registry's name for the image built from deploy/Dockerfile.
    newTag: 0.2.0
configMapGenerator:
  - name: lotwise
    literals:
      - LOTWISE_BROKER=kafka:9092
      # The default counts the node's cores, not the pod's share.
      - LOTWISE_SOLVERS=2
