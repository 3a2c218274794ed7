package dev.keepopen.xserver.request;

import dev.keepopen.proto.MysqlxDatatypes.Any;
import dev.keepopen.proto.MysqlxDatatypes.Object.ObjectField;
import dev.keepopen.proto.MysqlxDatatypes.Scalar;
import java.util.ArrayList;
import java.util.HashSet;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.function.BiFunction;

/**
 * Reads an admin command's object of arguments, or an object inside it. Types are strict, and each
 * fault throws the {@code SqlException} that MySQL would answer with. A method that is not called
 * optional requires its key.
 */
public final class Arguments {
  private final String command;
  private final Map<String, Any> values = new LinkedHashMap<>();
  private final Set<String> read = new HashSet<>();
  private final boolean isObject;

  private Arguments(String command, List<Any> arguments) {
    this.command = command;
    isObject =
        arguments.isEmpty()
            || (arguments.size() == 1 && arguments.get(0).getType() == Any.Type.OBJECT);
    if (isObject && !arguments.isEmpty()) {
      for (ObjectField field : arguments.get(0).getObj().getFldList()) {
        values.putIfAbsent(field.getKey(), field.getValue());
      }
    }
  }

  public static Arguments of(String command, List<Any> arguments) {
    return new Arguments(command, arguments);
  }

  public boolean has(String key) {
    return values.containsKey(key);
  }

  /** A value of any type. */
  public Any any(String key) {
    Any value = values.get(key);
    if (value == null) {
      throw XError.ARGUMENT_MISSING.exception(key);
    }
    read.add(key);
    return value;
  }

  public String string(String key) {
    return asString(key, any(key));
  }

  public String optionalString(String key, String absent) {
    return has(key) ? string(key) : absent;
  }

  /** A V_UINT; one of 2^63 or more comes as its bit pattern. */
  public long unsigned(String key) {
    return scalar(key, any(key), Scalar.Type.V_UINT).getVUnsignedInt();
  }

  public long optionalUnsigned(String key, long absent) {
    return has(key) ? unsigned(key) : absent;
  }

  public boolean bool(String key) {
    return scalar(key, any(key), Scalar.Type.V_BOOL).getVBool();
  }

  public boolean optionalBool(String key, boolean absent) {
    return has(key) ? bool(key) : absent;
  }

  /** An inner object, whose unknown keys count only if its own {@link #end} is called. */
  public Arguments object(String key) {
    return asObject(key, any(key));
  }

  /** The same, but an absent object is an empty one. */
  public Arguments optionalObject(String key) {
    return has(key) ? object(key) : of(command, List.of());
  }

  /** One string, or a list of at least one. */
  public List<String> strings(String key) {
    return list(key, Arguments::asString);
  }

  /** One object, or a list of at least one. */
  public List<Arguments> objects(String key) {
    return list(key, this::asObject);
  }

  /** Refuses the keys that nothing has read. */
  public void end() {
    if (!isObject) {
      throw XError.ARGUMENTS_NOT_AN_OBJECT.exception();
    }
    for (String key : values.keySet()) {
      if (!read.contains(key)) {
        throw XError.ARGUMENT_UNKNOWN.exception(key, command);
      }
    }
  }

  private <T> List<T> list(String key, BiFunction<String, Any, T> convert) {
    Any value = any(key);
    if (value.getType() != Any.Type.ARRAY) {
      return List.of(convert.apply(key, value));
    }
    List<T> items = new ArrayList<>();
    for (Any item : value.getArray().getValueList()) {
      items.add(convert.apply(key + "[" + items.size() + "]", item));
    }
    if (items.isEmpty()) {
      throw XError.ARGUMENT_INVALID.exception(key);
    }
    return items;
  }

  private Arguments asObject(String key, Any value) {
    if (value.getType() != Any.Type.OBJECT) {
      throw XError.ARGUMENT_NOT_AN_OBJECT.exception(key);
    }
    return of(command, List.of(value));
  }

  private static String asString(String key, Any value) {
    String text = scalar(key, value, Scalar.Type.V_STRING).getVString().getValue().toStringUtf8();
    if (text.indexOf('\0') >= 0) {
      throw XError.ARGUMENT_INVALID.exception(key);
    }
    return text;
  }

  private static Scalar scalar(String key, Any value, Scalar.Type type) {
    if (!value.hasScalar() || value.getScalar().getType() != type) {
      throw XError.ARGUMENT_INVALID.exception(key);
    }
    return value.getScalar();
  }
}
