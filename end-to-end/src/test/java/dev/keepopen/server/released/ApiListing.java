package dev.keepopen.server.released;

import static java.util.stream.Collectors.joining;

import com.google.common.reflect.TypeToken;
import com.google.protobuf.Descriptors.Descriptor;
import com.google.protobuf.Descriptors.EnumDescriptor;
import com.google.protobuf.Descriptors.FieldDescriptor;
import com.google.protobuf.Descriptors.FileDescriptor;
import com.tngtech.archunit.ArchConfiguration;
import com.tngtech.archunit.core.domain.JavaClass;
import com.tngtech.archunit.core.domain.JavaClasses;
import com.tngtech.archunit.core.importer.ClassFileImporter;
import dev.keepopen.server.admin.v1.AdminProto;
import dev.keepopen.server.cli.Main;
import dev.keepopen.session.Internal;
import java.lang.reflect.Constructor;
import java.lang.reflect.Executable;
import java.lang.reflect.Field;
import java.lang.reflect.Method;
import java.lang.reflect.Modifier;
import java.lang.reflect.Type;
import java.lang.reflect.TypeVariable;
import java.util.List;
import java.util.Locale;
import java.util.Set;
import java.util.SortedSet;
import java.util.TreeSet;
import java.util.regex.Pattern;
import java.util.stream.Stream;
import picocli.CommandLine;

/**
 * The public API on the class path, as lines of the form {@code SUBJECT: FACT}. A compatible change
 * only adds lines, and none that {@link #REQUIRES} a method of an existing type.
 */
final class ApiListing {
  static final String EXTENSIBLE = ": can be extended";
  static final String REQUIRES = ": requires ";

  private static final String ROOT = "dev.keepopen.";

  /**
   * The public packages of {@code ModuleRulesTest}. Generated code is listed by its descriptors.
   */
  private static final Pattern PUBLIC_CLASS_FILE =
      Pattern.compile(
          ".*(?<!test-classes)/dev/keepopen/"
              + "(proto|session|classic/client|xclient|server|server/junit)/[^/]*\\.class");

  private static final Set<String> OF_EVERY_OBJECT = Set.of("equals", "hashCode", "toString");
  private static final int SHOWN_MODIFIERS = Modifier.PUBLIC | Modifier.PROTECTED | Modifier.STATIC;

  private final SortedSet<String> lines = new TreeSet<>();
  private final JavaClasses classes;

  private ApiListing(JavaClasses classes) {
    this.classes = classes;
  }

  /** Prints the listing. */
  public static void main(String[] arguments) throws ReflectiveOperationException {
    ofProduct().forEach(System.out::println);
  }

  static SortedSet<String> ofProduct() throws ReflectiveOperationException {
    ArchConfiguration.get().setResolveMissingDependenciesFromClassPath(false);
    ApiListing listing =
        new ApiListing(
            new ClassFileImporter()
                .withImportOption(location -> location.matches(PUBLIC_CLASS_FILE))
                .importPackages("dev.keepopen"));
    for (JavaClass type : listing.classes) {
      if (!type.getPackageName().equals(ROOT + "proto")) {
        listing.addType(type.reflect());
      } else if (type.isTopLevelClass() && type.tryGetMethod("getDescriptor").isPresent()) {
        listing.addFile((FileDescriptor) type.reflect().getMethod("getDescriptor").invoke(null));
      }
    }
    listing.addFile(AdminProto.getDescriptor());
    Method program = Main.class.getDeclaredMethod("newCommandLine");
    program.setAccessible(true);
    listing.addCommand((CommandLine) program.invoke(null));
    return listing.lines;
  }

  private void addType(Class<?> type) throws IllegalAccessException {
    if (!isReleased(type)) {
      return;
    }
    String name = name(type);
    add(name, (type.isInterface() ? "interface" : "class") + variables(type.getTypeParameters()));
    for (TypeToken<?> parent : TypeToken.of(type).getTypes()) {
      Class<?> raw = parent.getRawType();
      if (raw != type && raw != Object.class && (!isOurs(raw) || isReleased(raw))) {
        add(name, "is a " + name(parent.getType()));
      }
    }
    boolean extensible = isExtensible(type);
    if (extensible) {
      lines.add(name + EXTENSIBLE);
    }
    for (Constructor<?> constructor : type.getDeclaredConstructors()) {
      if (isReleased(constructor)) {
        String what = Modifier.isAbstract(type.getModifiers()) ? "super" : "new";
        add(name, signature(constructor, what));
      }
    }
    Stream.concat(Stream.of(type.getMethods()), Stream.of(type.getDeclaredMethods()))
        .forEach(method -> addMethod(name, method, extensible));
    for (Field field : type.getFields()) {
      String modifiers = Modifier.toString(field.getModifiers());
      add(
          name,
          modifiers + " " + name(field.getGenericType()) + " " + field.getName() + value(field));
    }
  }

  private void addMethod(String type, Method method, boolean extensible) {
    if (extensible && Modifier.isAbstract(method.getModifiers())) {
      lines.add(type + REQUIRES + method.getName() + list(method.getParameterTypes()));
    }
    if (isOurs(method.getDeclaringClass())
        && isReleased(method)
        && !OF_EVERY_OBJECT.contains(method.getName())) {
      String last = extensible && Modifier.isFinal(method.getModifiers()) ? ", final" : "";
      add(
          type,
          signature(method, name(method.getGenericReturnType()) + " " + method.getName()) + last);
    }
  }

  private static String signature(Executable code, String name) {
    Type[] thrown = code.getGenericExceptionTypes();
    return Modifier.toString(code.getModifiers() & SHOWN_MODIFIERS)
        + variables(code.getTypeParameters())
        + (" " + name + list(code.getGenericParameterTypes()))
        + (code.isVarArgs() ? "..." : "")
        + (thrown.length == 0 ? "" : " throws " + list(thrown));
  }

  /** Callers have a constant's value compiled in. */
  private static String value(Field field) throws IllegalAccessException {
    boolean isConstant =
        Modifier.isStatic(field.getModifiers())
            && (field.getType().isPrimitive() || field.getType() == String.class);
    return isConstant ? " = " + field.get(null) : "";
  }

  private static boolean isExtensible(Class<?> type) {
    return !Modifier.isFinal(type.getModifiers())
        && !type.isSealed()
        && (type.isInterface()
            || Stream.of(type.getDeclaredConstructors())
                .anyMatch(each -> isVisible(each.getModifiers())));
  }

  /** {@code Internal} is not kept at run time, so the class files are asked. */
  private boolean isReleased(Class<?> type) {
    return classes.contain(type)
        && isVisible(type.getModifiers())
        && !classes.get(type).isAnnotatedWith(Internal.class)
        && (type.getEnclosingClass() == null || isReleased(type.getEnclosingClass()));
  }

  private boolean isReleased(Executable code) {
    return isVisible(code.getModifiers())
        && !code.isSynthetic()
        && TypeToken.of(code.getDeclaringClass()).getTypes().rawTypes().stream()
            .filter(classes::contain)
            .flatMap(type -> classes.get(type).getCodeUnits().stream())
            .filter(unit -> unit.isAnnotatedWith(Internal.class))
            .noneMatch(unit -> isOrOverrides(code, (Executable) unit.reflect()));
  }

  private static boolean isOrOverrides(Executable code, Executable other) {
    return code.getName().equals(other.getName())
        && List.of(code.getParameterTypes()).equals(List.of(other.getParameterTypes()));
  }

  private void addFile(FileDescriptor file) {
    file.getMessageTypes().forEach(this::addMessage);
    file.getEnumTypes().forEach(this::addEnum);
    file.getServices().stream()
        .flatMap(service -> service.getMethods().stream())
        .forEach(
            rpc ->
                add(
                    "rpc " + rpc.getFullName(),
                    (rpc.isClientStreaming() ? "stream " : "")
                        + rpc.getInputType().getName()
                        + (rpc.isServerStreaming() ? " to stream " : " to ")
                        + rpc.getOutputType().getName()));
  }

  private void addMessage(Descriptor message) {
    String name = "message " + message.getFullName();
    add(name, "exists");
    for (FieldDescriptor field : message.getFields()) {
      String type =
          switch (field.getType()) {
            case MESSAGE -> field.getMessageType().getFullName();
            case ENUM -> field.getEnumType().getFullName();
            default -> field.getType().name().toLowerCase(Locale.ROOT);
          };
      String label = field.isRepeated() ? "repeated " : field.isRequired() ? "required " : "";
      add(name, label + type + " " + field.getName() + " = " + field.getNumber());
    }
    message.getNestedTypes().forEach(this::addMessage);
    message.getEnumTypes().forEach(this::addEnum);
  }

  private void addEnum(EnumDescriptor type) {
    type.getValues()
        .forEach(
            value ->
                add("enum " + type.getFullName(), value.getName() + " = " + value.getNumber()));
  }

  private void addCommand(CommandLine command) {
    String name = "command " + command.getCommandSpec().qualifiedName();
    command.getCommandSpec().optionsMap().keySet().forEach(option -> add(name, option));
    command
        .getCommandSpec()
        .positionalParameters()
        .forEach(
            parameter ->
                add(name, "argument " + parameter.index().min() + " is " + parameter.paramLabel()));
    command.getSubcommands().values().forEach(this::addCommand);
  }

  private void add(String subject, String fact) {
    lines.add(subject + ": " + fact);
  }

  private static String variables(TypeVariable<?>[] variables) {
    return variables.length == 0
        ? ""
        : Stream.of(variables)
            .map(each -> each.getName() + " extends " + list(each.getBounds()))
            .collect(joining(", ", " <", ">"));
  }

  private static String list(Type[] types) {
    return Stream.of(types).map(ApiListing::name).collect(joining(", ", "(", ")"));
  }

  private static String name(Type type) {
    return type.getTypeName().replace(ROOT, "").replaceAll("java\\.lang\\.(?=[A-Z])", "");
  }

  private static boolean isOurs(Class<?> type) {
    return type.getName().startsWith(ROOT);
  }

  private static boolean isVisible(int modifiers) {
    return Modifier.isPublic(modifiers) || Modifier.isProtected(modifiers);
  }
}
