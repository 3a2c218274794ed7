package dev.keepopen.xserver;

import com.google.common.collect.ImmutableMap;
import com.google.protobuf.ByteString;
import dev.keepopen.proto.MysqlxConnection;
import dev.keepopen.proto.MysqlxDatatypes.Any;
import dev.keepopen.proto.MysqlxDatatypes.Object.ObjectField;
import dev.keepopen.proto.MysqlxDatatypes.Scalar;
import dev.keepopen.proto.wire.Algorithm;
import dev.keepopen.xserver.request.Scalars;
import dev.keepopen.xserver.request.XError;
import java.util.HashSet;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/** What a client has set with CapabilitiesSet. A refused message leaves the old value intact. */
record Capabilities(
    boolean tls,
    boolean interactive,
    boolean expiredPasswordOk,
    ImmutableMap<String, String> attributes,
    @Nullable CompressionOptions compression) {

  static final Capabilities INITIAL =
      new Capabilities(false, false, false, ImmutableMap.of(), null);

  private static final String TLS = "tls";
  private static final String MECHANISMS = "authentication.mechanisms";
  private static final String FORMATS = "doc.formats";
  private static final String INTERACTIVE = "client.interactive";
  private static final String NODE_TYPE = "node_type";
  private static final String EXPIRED_PASSWORD_OK = "client.pwd_expire_ok";

  /** What the server can do for this connection. */
  record Offer(List<Mechanism> mechanisms, Set<Algorithm> algorithms) {}

  /** The answer to CapabilitiesGet. */
  MysqlxConnection.Capabilities describe(Offer offer) {
    Map<String, Any> values = new LinkedHashMap<>();
    values.put(TLS, scalar(Scalars.bool(tls)));
    values.put(MECHANISMS, strings(offer.mechanisms().stream().map(Mechanism::name)));
    values.put(FORMATS, string("text"));
    values.put(INTERACTIVE, scalar(Scalars.bool(interactive)));
    if (!offer.algorithms().isEmpty()) {
      Any names = strings(offer.algorithms().stream().map(Algorithm::wireName));
      Any.Builder object = Any.newBuilder().setType(Any.Type.OBJECT);
      object.getObjBuilder().addFld(ObjectField.newBuilder().setKey("algorithm").setValue(names));
      values.put(CompressionOptions.CAPABILITY, object.build());
    }
    values.put(NODE_TYPE, string("mysql"));
    values.put(EXPIRED_PASSWORD_OK, scalar(Scalars.bool(expiredPasswordOk)));
    MysqlxConnection.Capabilities.Builder message = MysqlxConnection.Capabilities.newBuilder();
    values.forEach((name, value) -> message.addCapabilitiesBuilder().setName(name).setValue(value));
    return message.build();
  }

  /** These capabilities with the changes; throws the first fault. */
  Capabilities with(List<MysqlxConnection.Capability> changes, Offer offer) {
    boolean newTls = tls;
    boolean newInteractive = interactive;
    boolean newExpiredOk = expiredPasswordOk;
    ImmutableMap<String, String> newAttributes = attributes;
    CompressionOptions newCompression = compression;
    Set<String> seen = new HashSet<>();
    for (MysqlxConnection.Capability change : changes) {
      String name = change.getName();
      Any value = change.getValue();
      if (!seen.add(name)) {
        throw XError.CAPABILITY_REPEATED.exception(name);
      }
      switch (name) {
        case TLS -> {
          if (tls || number(name, value) == 0) {
            throw XError.CAPABILITY_REFUSED.exception(name);
          }
          newTls = true;
        }
        case INTERACTIVE -> newInteractive = number(name, value) != 0;
        case EXPIRED_PASSWORD_OK -> newExpiredOk = number(name, value) != 0;
        case ConnectionAttributes.CAPABILITY -> newAttributes = ConnectionAttributes.parse(value);
        case CompressionOptions.CAPABILITY ->
            newCompression = CompressionOptions.parse(value, offer.algorithms());
        case MECHANISMS, FORMATS, NODE_TYPE -> throw XError.CAPABILITY_READ_ONLY.exception(name);
        default -> throw XError.CAPABILITY_UNKNOWN.exception(name);
      }
    }
    return new Capabilities(newTls, newInteractive, newExpiredOk, newAttributes, newCompression);
  }

  /** A numeric or boolean scalar's value; anything else refuses the named capability. */
  static long number(String capability, Any value) {
    Scalar scalar = value.getScalar();
    if (!value.hasScalar()) {
      throw XError.CAPABILITY_REFUSED.exception(capability);
    }
    return switch (scalar.getType()) {
      case V_BOOL -> scalar.getVBool() ? 1 : 0;
      case V_SINT -> scalar.getVSignedInt();
      case V_UINT -> scalar.getVUnsignedInt() < 0 ? Long.MAX_VALUE : scalar.getVUnsignedInt();
      case V_DOUBLE -> (long) scalar.getVDouble();
      case V_FLOAT -> (long) scalar.getVFloat();
      case V_NULL, V_OCTETS, V_STRING -> throw XError.CAPABILITY_REFUSED.exception(capability);
    };
  }

  private static Any scalar(Scalar value) {
    return Any.newBuilder().setType(Any.Type.SCALAR).setScalar(value).build();
  }

  private static Any string(String value) {
    return scalar(Scalars.string(ByteString.copyFromUtf8(value)));
  }

  private static Any strings(Stream<String> values) {
    Any.Builder array = Any.newBuilder().setType(Any.Type.ARRAY);
    array.getArrayBuilder().addAllValue(values.map(Capabilities::string).toList());
    return array.build();
  }
}
