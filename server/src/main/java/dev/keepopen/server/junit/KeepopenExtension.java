package dev.keepopen.server.junit;

import dev.keepopen.server.Keepopen;
import org.junit.jupiter.api.extension.AfterAllCallback;
import org.junit.jupiter.api.extension.AfterEachCallback;
import org.junit.jupiter.api.extension.BeforeAllCallback;
import org.junit.jupiter.api.extension.BeforeEachCallback;
import org.junit.jupiter.api.extension.ExtensionContext;
import org.junit.jupiter.api.extension.ExtensionContext.Namespace;
import org.junit.jupiter.api.extension.ParameterContext;
import org.junit.jupiter.api.extension.ParameterResolver;

/**
 * Starts a server, passes it to parameters of type {@link Keepopen}, and closes it afterwards.
 * Registered on a class or in a static field, it gives one server to the class and its nested
 * classes; on a method or in an instance field, a fresh one to each test.
 *
 * <pre>{@code
 * @RegisterExtension
 * static final KeepopenExtension MYSQL =
 *     new KeepopenExtension(Keepopen.builder().initSql("CREATE DATABASE shop"));
 * }</pre>
 */
public final class KeepopenExtension
    implements BeforeAllCallback,
        BeforeEachCallback,
        AfterEachCallback,
        AfterAllCallback,
        ParameterResolver {
  private final Keepopen.Builder builder;
  private final Namespace namespace = Namespace.create(this);

  /** A server with the builder's defaults; this is what {@code @ExtendWith} uses. */
  public KeepopenExtension() {
    this(Keepopen.builder());
  }

  public KeepopenExtension(Keepopen.Builder builder) {
    this.builder = builder;
  }

  @Override
  public void beforeAll(ExtensionContext context) {
    serverFor(context);
  }

  @Override
  public void beforeEach(ExtensionContext context) {
    serverFor(context);
  }

  @Override
  public void afterEach(ExtensionContext context) {
    closeIfOwnedBy(context);
  }

  @Override
  public void afterAll(ExtensionContext context) {
    closeIfOwnedBy(context);
  }

  @Override
  public boolean supportsParameter(ParameterContext parameter, ExtensionContext context) {
    return parameter.getParameter().getType() == Keepopen.class;
  }

  @Override
  public Keepopen resolveParameter(ParameterContext parameter, ExtensionContext context) {
    return serverFor(context);
  }

  /** A store also sees what the enclosing classes' stores hold. */
  private Keepopen serverFor(ExtensionContext context) {
    return context
        .getStore(namespace)
        .getOrComputeIfAbsent(Keepopen.class, key -> builder.start(), Keepopen.class);
  }

  /** A store removes only what it holds itself. */
  private void closeIfOwnedBy(ExtensionContext context) {
    Keepopen server = context.getStore(namespace).remove(Keepopen.class, Keepopen.class);
    if (server != null) {
      server.close();
    }
  }
}
