package dev.keepopen.server.admin;

import static java.nio.charset.StandardCharsets.UTF_8;

import io.grpc.Metadata;
import io.grpc.ServerCall;
import io.grpc.ServerCallHandler;
import io.grpc.ServerInterceptor;
import io.grpc.Status;
import java.security.MessageDigest;

/** Lets no call through without the token, not even one for health or reflection. */
final class TokenCheck implements ServerInterceptor {
  private static final Metadata.Key<String> HEADER =
      Metadata.Key.of("authorization", Metadata.ASCII_STRING_MARSHALLER);
  private static final String SCHEME = "Bearer ";

  private final byte[] token;

  TokenCheck(String token) {
    this.token = token.getBytes(UTF_8);
  }

  /** The headers that pass this check. */
  static Metadata headers(String token) {
    Metadata headers = new Metadata();
    headers.put(HEADER, SCHEME + token);
    return headers;
  }

  @Override
  public <Q, R> ServerCall.Listener<Q> interceptCall(
      ServerCall<Q, R> call, Metadata headers, ServerCallHandler<Q, R> next) {
    String header = headers.get(HEADER);
    if (header != null
        && header.regionMatches(true, 0, SCHEME, 0, SCHEME.length())
        && MessageDigest.isEqual(header.substring(SCHEME.length()).getBytes(UTF_8), token)) {
      return next.startCall(call, headers);
    }
    call.close(
        Status.UNAUTHENTICATED.withDescription("the admin token is wrong or missing"),
        new Metadata());
    return new ServerCall.Listener<>() {};
  }
}
