apiVersion: v1
kind: PersistentVolumeClaim
metadata:
  name: deconflict
spec:
  accessModes: [ReadWriteOnce]
  resources:
    requests: {storage: 20Gi}
