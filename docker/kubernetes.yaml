# Needs Kubernetes 1.30 or later, for the preStop sleep.
# Push the image to your registry, put its name below, then: kubectl apply -f docker/kubernetes.yaml
apiVersion: apps/v1
kind: Deployment
metadata:
  name: deflate-api
spec:
  # No "replicas": the autoscaler owns that number.
  selector:
    matchLabels:
      app.kubernetes.io/name: deflate-api
  strategy:
    rollingUpdate:
      maxUnavailable: 0
  template:
    metadata:
      labels:
        app.kubernetes.io/name: deflate-api
      annotations:
        prometheus.io/scrape: "true"
        prometheus.io/port: "8080"
    spec:
      # Longer than the preStop sleep plus Service:ShutdownTimeout.
      terminationGracePeriodSeconds: 135
      automountServiceAccountToken: false
      enableServiceLinks: false
      securityContext:
        runAsNonRoot: true
        fsGroup: 1654
        seccompProfile:
          type: RuntimeDefault
      containers:
        - name: api
          image: deflate-api:0.2.0
          ports:
            - name: http
              containerPort: 8080
          env:
            # To require a key: kubectl create secret generic deflate-api --from-literal=api-key=KEY
            - name: Service__ApiKey
              valueFrom:
                secretKeyRef:
                  name: deflate-api
                  key: api-key
                  optional: true
          resources:
            requests:
              cpu: "1"
              memory: 256Mi
              ephemeral-storage: 5Gi
            # Responses drop to a fast level at 45% of this limit, just before the autoscaler acts at 70% of the request.
            limits:
              cpu: "1.5"
              memory: 512Mi
          securityContext:
            readOnlyRootFilesystem: true
            allowPrivilegeEscalation: false
            capabilities:
              drop: [ALL]
          volumeMounts:
            - name: spool
              mountPath: /spool
          readinessProbe:
            httpGet:
              path: /healthz
              port: http
            periodSeconds: 5
            timeoutSeconds: 3
          livenessProbe:
            httpGet:
              path: /healthz
              port: http
            periodSeconds: 15
            timeoutSeconds: 5
          lifecycle:
            # Keeps serving until the Service has stopped sending new connections here.
            preStop:
              sleep:
                seconds: 5
      volumes:
        # Above Service:MaxSpoolBytes, so that a busy pod answers 503 and is not evicted.
        - name: spool
          emptyDir:
            sizeLimit: 5Gi
---
apiVersion: v1
kind: Service
metadata:
  name: deflate-api
spec:
  selector:
    app.kubernetes.io/name: deflate-api
  ports:
    - name: http
      port: 80
      targetPort: http
---
apiVersion: autoscaling/v2
kind: HorizontalPodAutoscaler
metadata:
  name: deflate-api
spec:
  scaleTargetRef:
    apiVersion: apps/v1
    kind: Deployment
    name: deflate-api
  minReplicas: 2
  maxReplicas: 10
  metrics:
    - type: Resource
      resource:
        name: cpu
        target:
          type: Utilization
          averageUtilization: 70
