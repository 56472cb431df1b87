apiVersion: apps/v1
kind: Deployment
metadata:
  name: deconflict
spec:
  strategy:
    rollingUpdate: {maxUnavailable: 0, maxSurge: 1}
  template:
    spec:
      containers:
        - name: deconflict
          env:
            - {name: DECONFLICT_NATS, value: "nats://nats-0.nats:4222,nats://nats-1.nats:4222,nats://nats-2.nats:4222"}
            - {name: DECONFLICT_NATS_REPLICAS, value: "3"}
            - {name: DECONFLICT_NATS_USER, value: deconflict}
            - name: DECONFLICT_NATS_PASSWORD
              valueFrom:
                secretKeyRef: {name: nats, key: password}
