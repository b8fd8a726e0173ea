# A drain takes one pod at a time, so every service keeps a replica.
apiVersion: policy/v1
kind: PodDisruptionBudget
metadata: {name: moveup}
spec:
  maxUnavailable: 1
  selector:
    matchLabels: {app.kubernetes.io/name: moveup}
    # A recorder whose database is down is not ready, and must not hold up a drain.
    matchExpressions: [{key: app.kubernetes.io/component, operator: NotIn, values: [recorder]}]
