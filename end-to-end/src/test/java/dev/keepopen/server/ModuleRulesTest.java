package dev.keepopen.server;

import static com.google.common.truth.Truth.assertThat;
import static com.google.common.truth.Truth.assertWithMessage;

import com.google.common.graph.GraphBuilder;
import com.google.common.graph.Graphs;
import com.google.common.graph.MutableGraph;
import com.tngtech.archunit.ArchConfiguration;
import com.tngtech.archunit.core.domain.Dependency;
import com.tngtech.archunit.core.domain.JavaClass;
import com.tngtech.archunit.core.domain.JavaCodeUnit;
import com.tngtech.archunit.core.domain.JavaMember;
import com.tngtech.archunit.core.domain.JavaModifier;
import com.tngtech.archunit.core.domain.JavaType;
import com.tngtech.archunit.core.importer.ClassFileImporter;
import dev.keepopen.session.Internal;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.Collection;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.function.BiPredicate;
import javax.xml.parsers.DocumentBuilderFactory;
import javax.xml.xpath.XPathFactory;
import javax.xml.xpath.XPathNodes;
import org.junit.jupiter.api.AfterAll;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.Test;
import org.w3c.dom.Node;

/** Which module and package may depend on which, and what is released for good. */
class ModuleRulesTest {
  private static final String ROOT = "dev.keepopen.";

  private record Module(String name, String rootPackage, Set<String> uses) {
    Path sources() {
      return Path.of("..", name, "src/main/java");
    }

    boolean has(String packageName) {
      return Files.exists(
          sources().resolve((ROOT + packageName).replace('.', '/') + "/package-info.java"));
    }
  }

  private static final List<Module> MODULES =
      List.of(
          new Module("proto", "proto", Set.of()),
          new Module("api", "session", Set.of()),
          new Module("sql", "sql", Set.of("api")),
          new Module("session", "session", Set.of("api", "sql")),
          new Module("classic-bridge", "classic", Set.of("api", "sql", "session")),
          new Module("xserver", "xserver", Set.of("proto", "api", "sql", "session")),
          new Module("xclient", "xclient", Set.of("proto")),
          new Module(
              "server",
              "server",
              Set.of("proto", "api", "sql", "session", "classic-bridge", "xserver", "xclient")),
          new Module(
              "cli",
              "server",
              Set.of(
                  "proto",
                  "api",
                  "sql",
                  "session",
                  "classic-bridge",
                  "xserver",
                  "xclient",
                  "server")),
          new Module("testkit", "testkit", Set.of("server")),
          new Module("bench", "bench", Set.of("cli", "test-support")));

  /** A package added here can never be taken back. */
  private static final Set<String> PUBLIC_PACKAGES =
      Set.of("proto", "session", "classic.client", "xclient", "server", "server.junit");

  /** The only packages of its own module that each of these may use. */
  private static final Map<String, Set<String>> LOWER_LAYERS =
      Map.of(
          "proto.wire", Set.of("proto"),
          "session.errors", Set.of("session"),
          "sql", Set.of(),
          "session.limits", Set.of("session.variables"),
          "classic.wire", Set.of(),
          "classic.endpoint", Set.of("classic.wire"),
          "classic.link", Set.of("classic.wire"),
          "xserver.request", Set.of(),
          "xserver.document", Set.of("xserver.request"),
          "server.text", Set.of());

  /** The only modules that may use each library. */
  private static final Map<String, Set<String>> LIBRARIES =
      Map.of(
          "com.google.protobuf", Set.of("proto", "xserver", "xclient", "server", "cli"),
          "io.grpc", Set.of("server", "cli"),
          "io.micrometer", Set.of("server"),
          "picocli", Set.of("cli"),
          "org.bouncycastle", Set.of("server"),
          "org.junit", Set.of("server"),
          "com.mysql", Set.of(),
          "org.mariadb", Set.of());

  /** The product but for the benchmarks and the test kit, on which this module does not depend. */
  private static List<JavaClass> classes;

  @BeforeAll
  static void readClasses() {
    ArchConfiguration.get().setResolveMissingDependenciesFromClassPath(false);
    classes =
        new ClassFileImporter()
                .withImportOption(location -> isWritten(location.asURI().toString()))
                .importPackages("dev.keepopen")
                .stream()
                .toList();
    assertThat(classes.stream().map(type -> moduleOf(type).name()).distinct().toList())
        .containsExactly(
            "proto",
            "api",
            "sql",
            "session",
            "classic-bridge",
            "xserver",
            "xclient",
            "server",
            "cli");
  }

  @AfterAll
  static void forgetClasses() {
    classes = null;
  }

  /** Neither a test nor generated. */
  private static boolean isWritten(String classFile) {
    String source = classFile.replaceFirst(".*/(dev/keepopen/[^$.]*).*", "$1.java");
    return MODULES.stream()
        .filter(module -> !Set.of("bench", "testkit").contains(module.name()))
        .anyMatch(module -> Files.exists(module.sources().resolve(source)));
  }

  @Test
  void pomsDeclareOnlyTheAllowedModules() throws Exception {
    assertThat(select(Path.of("../pom.xml"), "//module[. != 'test-support' and . != 'end-to-end']"))
        .containsExactlyElementsIn(MODULES.stream().map(Module::name).toList());
    for (Module module : MODULES) {
      assertWithMessage(module.name())
          .that(module.uses().stream().map(name -> "keepopen-" + name).toList())
          .containsAtLeastElementsIn(
              select(
                  Path.of("..", module.name(), "pom.xml"),
                  "//dependency[groupId = 'dev.keepopen' and not(scope = 'test')]/artifactId"));
    }
  }

  @Test
  void classesUseOnlyTheAllowedModules() {
    assertNoUse(
        (user, used) ->
            isOurs(used)
                && !moduleOf(user).equals(moduleOf(used))
                && !moduleOf(user).uses().contains(moduleOf(used).name()));
  }

  @Test
  void lowerLayersKnowNothingOfThoseAbove() {
    assertThat(classes.stream().map(ModuleRulesTest::packageOf).distinct().toList())
        .containsAtLeastElementsIn(LOWER_LAYERS.keySet());
    assertNoUse(
        (user, used) ->
            LOWER_LAYERS.containsKey(packageOf(user))
                && isOurs(used)
                && moduleOf(user).equals(moduleOf(used))
                && !packageOf(user).equals(packageOf(used))
                && !LOWER_LAYERS.get(packageOf(user)).contains(packageOf(used)));
  }

  @Test
  void packagesFormNoCycle() {
    MutableGraph<String> uses = GraphBuilder.directed().build();
    classes.stream()
        .filter(type -> !type.getSimpleName().equals("package-info"))
        .flatMap(type -> type.getDirectDependenciesFromSelf().stream())
        .filter(use -> isOurs(use.getTargetClass().getBaseComponentType()))
        .forEach(
            use -> {
              String from = packageOf(use.getOriginClass());
              String to = packageOf(use.getTargetClass().getBaseComponentType());
              if (!from.equals(to)) {
                uses.putEdge(from, to);
              }
            });
    assertThat(uses.edges()).isNotEmpty();
    assertThat(
            uses.edges().stream()
                .filter(edge -> Graphs.reachableNodes(uses, edge.target()).contains(edge.source()))
                .toList())
        .isEmpty();
  }

  /** So the session knows no wire format, and a program that embeds us needs no driver or JUnit. */
  @Test
  void librariesStayInTheirModules() {
    assertNoUse(
        (user, used) ->
            LIBRARIES.entrySet().stream()
                .anyMatch(
                    library ->
                        used.getName().startsWith(library.getKey() + ".")
                            && !library.getValue().contains(moduleOf(user).name())));
    assertNoUse(
        (user, used) ->
            used.getName().startsWith("org.junit.") && !packageOf(user).equals("server.junit"));
  }

  /** The modules that do not depend on {@code api} lack the annotation, and say it in words. */
  @Test
  void everyPackageIsInItsModuleAndPublicOrMarkedInternal() throws IOException {
    for (String name : classes.stream().map(ModuleRulesTest::packageOf).distinct().toList()) {
      Module module = moduleOf(name);
      Path info =
          module.sources().resolve((ROOT + name).replace('.', '/')).resolve("package-info.java");
      boolean hasAnnotation = module.name().equals("api") || module.uses().contains("api");
      boolean marked =
          Files.readString(info).contains(hasAnnotation ? "\n@Internal\n" : "Internal:");
      assertWithMessage("%s is marked internal", name)
          .that(marked)
          .isEqualTo(!PUBLIC_PACKAGES.contains(name));
    }
  }

  @Test
  void publicSignaturesNameNothingInternal() {
    List<String> leaks = new ArrayList<>();
    List<JavaClass> released = classes.stream().filter(ModuleRulesTest::isReleased).toList();
    assertThat(released.stream().map(JavaClass::getName).toList())
        .contains(Keepopen.Builder.class.getName());
    for (JavaClass type : released) {
      List<JavaType> supertypes = new ArrayList<>(type.getInterfaces());
      type.getSuperclass().ifPresent(supertypes::add);
      supertypes.forEach(each -> noteLeaks(type.getName(), each.getAllInvolvedRawTypes(), leaks));
      for (JavaMember member : type.getMembers()) {
        if (isVisible(member.getModifiers())
            && !member.isAnnotatedWith(Internal.class)
            && !overridesInternal(member)) {
          noteLeaks(member.getFullName(), member.getAllInvolvedRawTypes(), leaks);
          if (member instanceof JavaCodeUnit code) {
            noteLeaks(member.getFullName(), code.getExceptionTypes(), leaks);
          }
        }
      }
    }
    assertThat(leaks).isEmpty();
  }

  private static boolean overridesInternal(JavaMember member) {
    return member.getOwner().getAllRawInterfaces().stream()
        .flatMap(parent -> parent.getMethods().stream())
        .anyMatch(
            method ->
                method.getName().equals(member.getName())
                    && method.isAnnotatedWith(Internal.class));
  }

  private static void noteLeaks(String place, Collection<JavaClass> named, List<String> leaks) {
    named.stream()
        .map(JavaClass::getBaseComponentType)
        .filter(type -> isOurs(type) && !packageOf(type).equals("proto") && !isReleased(type))
        .forEach(type -> leaks.add(place + " names " + type.getName()));
  }

  private static boolean isReleased(JavaClass type) {
    return PUBLIC_PACKAGES.contains(packageOf(type))
        && isVisible(type.getModifiers())
        && !type.isAnnotatedWith(Internal.class)
        && type.getEnclosingClass().map(ModuleRulesTest::isReleased).orElse(true);
  }

  private static boolean isVisible(Set<JavaModifier> modifiers) {
    return modifiers.contains(JavaModifier.PUBLIC) || modifiers.contains(JavaModifier.PROTECTED);
  }

  private static void assertNoUse(BiPredicate<JavaClass, JavaClass> forbidden) {
    assertThat(
            classes.stream()
                .flatMap(type -> type.getDirectDependenciesFromSelf().stream())
                .filter(
                    use ->
                        forbidden.test(
                            use.getOriginClass(), use.getTargetClass().getBaseComponentType()))
                .map(Dependency::getDescription)
                .toList())
        .isEmpty();
  }

  private static boolean isOurs(JavaClass type) {
    return type.getName().startsWith(ROOT);
  }

  private static String packageOf(JavaClass type) {
    return type.getPackageName().substring(ROOT.length());
  }

  private static Module moduleOf(JavaClass type) {
    return moduleOf(packageOf(type));
  }

  private static Module moduleOf(String packageName) {
    return MODULES.stream()
        .filter(module -> (packageName + ".").startsWith(module.rootPackage() + "."))
        .filter(module -> module.has(packageName.replaceFirst("\\.v1$", "")))
        .findAny()
        .orElseThrow(
            () -> new AssertionError(packageName + " belongs to no module of the product"));
  }

  private static List<String> select(Path pom, String path) throws Exception {
    Node document = DocumentBuilderFactory.newInstance().newDocumentBuilder().parse(pom.toFile());
    List<String> texts = new ArrayList<>();
    XPathFactory.newInstance()
        .newXPath()
        .evaluateExpression(path, document, XPathNodes.class)
        .forEach(node -> texts.add(node.getTextContent()));
    return texts;
  }
}
