# Set the image and the brokers here. docs/deployment.md lists the secrets and the volume that these pods expect.
apiVersion: kustomize.config.k8s.io/v1beta1
kind: Kustomization
resources: [deployments.yaml, gateway-service.yaml, disruption-budget.yaml]
patches:
  - {path: every-service.yaml, target: {kind: Deployment}}
  - target: {kind: Deployment, name: moveup-recorder}  # one is enough, since it catches up from Kafka
    patch: '[{"op": "replace", "path": "/spec/replicas", "value": 1}]'
labels:
  - {pairs: {app.kubernetes.io/name: moveup}, includeSelectors: true}
images:
  - {name: moveup, newName: moveup, newTag: 0.2.0}
configMapGenerator:
  - name: moveup
    literals:
      - MOVEUP_BOOTSTRAP=kafka:9093
      - MOVEUP_SECURITY_PROTOCOL=SASL_SSL
      - MOVEUP_TLS_CA_FILE=/etc/kafka-ca/ca.pem
