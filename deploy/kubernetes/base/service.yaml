apiVersion: v1
kind: Service
metadata:
  name: deconflict
spec:
  selector: {app.kubernetes.io/name: deconflict}
  ports:
    - {name: grpc, port: 50051, targetPort: grpc}
