apiVersion: kustomize.config.k8s.io/v1beta1
kind: Kustomization
namespace: runlife
resources: [deployment.yaml, service.yaml, disruption-budget.yaml]
images:
  - {name: runlife, newName: registry.example.com/runlife, newTag: 0.1.0}
# Each gets a digest in its name, so a change to a file restarts the workers.
configMapGenerator:
  - name: runlife
    files: [runlife.toml]
secretGenerator:
  - name: runlife
    files:
      - secrets/tokens.toml
      - secrets/kafka-password
      - secrets/kafka-ca.pem
      - secrets/redis-password
      - secrets/redis-ca.pem
