apiVersion: apps/v1
kind: Deployment
metadata:
  name: deconflict
spec:
  replicas: 1
  # The store admits one process at a time.
  strategy: {type: Recreate}
  template:
    spec:
      containers:
        - name: deconflict
          volumeMounts:
            - {name: data, mountPath: /data}
      volumes:
        - {name: data, persistentVolumeClaim: {claimName: deconflict}}
