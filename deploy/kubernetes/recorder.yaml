# Optional: add it to `resources` in kustomization.yaml. Its secret also holds MOVEUP_DATABASE, a postgresql:// URL.
apiVersion: apps/v1
kind: Deployment
metadata: {name: moveup-recorder}
spec:
  selector: {matchLabels: {app.kubernetes.io/component: recorder}}
  template:
    metadata: {labels: {app.kubernetes.io/component: recorder}}
    spec:
      containers:
        - name: moveup
          args: [serve, recorder, /regions/city, --host=0.0.0.0, --port=8080]
          envFrom: [{configMapRef: {name: moveup}}, {secretRef: {name: moveup-recorder}}]
          resources: {requests: {cpu: 100m, memory: 300Mi}, limits: {memory: 1Gi}}
