package dev.keepopen.xserver;

import com.google.common.base.Ascii;
import dev.keepopen.proto.MysqlxDatatypes.Any;
import dev.keepopen.proto.MysqlxDatatypes.Object.ObjectField;
import dev.keepopen.proto.MysqlxDatatypes.Scalar;
import dev.keepopen.proto.wire.Algorithm;
import dev.keepopen.xserver.request.XError;
import java.util.Set;

/**
 * What a client asked for in the {@code compression} capability.
 *
 * @param combinesMixed whether one compressed frame may hold messages of several types
 * @param maxCombined how many messages one compressed frame may hold
 */
record CompressionOptions(Algorithm algorithm, int level, boolean combinesMixed, long maxCombined) {
  static final String CAPABILITY = "compression";

  static CompressionOptions parse(Any value, Set<Algorithm> offered) {
    if (!value.hasObj()) {
      throw XError.CAPABILITY_REFUSED.exception(CAPABILITY);
    }
    Algorithm algorithm = null;
    Long level = null;
    boolean combinesMixed = true;
    long maxCombined = 0;
    for (ObjectField option : value.getObj().getFldList()) {
      Any setting = option.getValue();
      switch (Ascii.toLowerCase(option.getKey())) {
        case "algorithm" -> algorithm = algorithm(setting.getScalar(), offered);
        case "level" -> level = Capabilities.number(CAPABILITY, setting);
        case "server_combine_mixed_messages" ->
            combinesMixed = Capabilities.number(CAPABILITY, setting) != 0;
        case "server_max_combine_messages" ->
            maxCombined = Capabilities.number(CAPABILITY, setting);
        default -> throw XError.UNKNOWN_COMPRESSION_OPTION.exception(option.getKey());
      }
    }
    if (algorithm == null) {
      throw XError.COMPRESSION_ALGORITHM_MISSING.exception();
    }
    return new CompressionOptions(
        algorithm,
        level == null ? algorithm.defaultLevel() : algorithm.clampLevel(level),
        combinesMixed,
        maxCombined > 0 ? maxCombined : Long.MAX_VALUE);
  }

  private static Algorithm algorithm(Scalar name, Set<Algorithm> offered) {
    if (!name.hasVString() && !name.hasVOctets()) {
      throw XError.CAPABILITY_REFUSED.exception(CAPABILITY);
    }
    Algorithm algorithm =
        Algorithm.named(
            (name.hasVString() ? name.getVString().getValue() : name.getVOctets().getValue())
                .toStringUtf8());
    if (algorithm == null || !offered.contains(algorithm)) {
      throw XError.UNKNOWN_COMPRESSION.exception();
    }
    return algorithm;
  }
}
