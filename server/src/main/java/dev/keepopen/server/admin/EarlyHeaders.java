package dev.keepopen.server.admin;

import dev.keepopen.server.admin.v1.AdminGrpc;
import io.grpc.ForwardingServerCall.SimpleForwardingServerCall;
import io.grpc.ForwardingServerCallListener.SimpleForwardingServerCallListener;
import io.grpc.Metadata;
import io.grpc.ServerCall;
import io.grpc.ServerCallHandler;
import io.grpc.ServerInterceptor;
import io.grpc.Status;

/**
 * Sends a watch's response headers once it is in place. gRPC would hold them back until the first
 * event, and the caller could not tell from when on it misses nothing.
 */
final class EarlyHeaders implements ServerInterceptor {
  @Override
  public <Q, R> ServerCall.Listener<Q> interceptCall(
      ServerCall<Q, R> call, Metadata headers, ServerCallHandler<Q, R> next) {
    if (!call.getMethodDescriptor().equals(AdminGrpc.getWatchSessionsMethod())) {
      return next.startCall(call, headers);
    }
    HeadersOnce<Q, R> watch = new HeadersOnce<>(call);
    return new SimpleForwardingServerCallListener<>(next.startCall(watch, headers)) {
      @Override
      public void onHalfClose() {
        super.onHalfClose(); // Runs the service's method.
        watch.sendHeaders(new Metadata());
      }
    };
  }

  private static final class HeadersOnce<Q, R> extends SimpleForwardingServerCall<Q, R> {
    private boolean tooLate;

    HeadersOnce(ServerCall<Q, R> call) {
      super(call);
    }

    @Override
    public synchronized void sendHeaders(Metadata headers) {
      if (!tooLate) {
        tooLate = true;
        super.sendHeaders(headers);
      }
    }

    @Override
    public synchronized void close(Status status, Metadata trailers) {
      tooLate = true;
      super.close(status, trailers);
    }
  }
}
