from concurrent.futures import ThreadPoolExecutor

import grpc
from opentelemetry.proto.collector.trace.v1 import trace_service_pb2, trace_service_pb2_grpc

TRACE = "0af7651916cd43dd8448eb211c80319c"
PARENT = [("traceparent", f"00-{TRACE}-b7ad6b7169203331-01")]


class Collector(trace_service_pb2_grpc.TraceServiceServicer):
    """Receives OTLP, and keeps the node and name of each span of `TRACE`."""

    def __init__(self):
        self.spans = set()
        self.server = grpc.server(ThreadPoolExecutor(1))
        trace_service_pb2_grpc.add_TraceServiceServicer_to_server(self, self.server)
        self.flag = (
            f"--otlp-endpoint=http://127.0.0.1:{self.server.add_insecure_port('127.0.0.1:0')}"
        )
        self.server.start()

    def Export(self, request, context):
        for batch in request.resource_spans:
            resource = {each.key: each.value.string_value for each in batch.resource.attributes}
            for span in (span for scope in batch.scope_spans for span in scope.spans):
                if span.trace_id.hex() == TRACE:
                    self.spans.add((resource["service.instance.id"], span.name))
        return trace_service_pb2.ExportTraceServiceResponse()
