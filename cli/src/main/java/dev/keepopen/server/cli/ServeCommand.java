package dev.keepopen.server.cli;

import dev.keepopen.server.Keepopen;
import dev.keepopen.server.files.Failures;
import io.netty.util.NetUtil;
import java.io.IOException;
import java.io.PrintWriter;
import java.util.ArrayList;
import java.util.List;
import java.util.Objects;
import java.util.Optional;
import java.util.concurrent.Callable;
import java.util.concurrent.CompletableFuture;
import java.util.function.Consumer;
import org.jline.utils.Signals;
import picocli.CommandLine;
import picocli.CommandLine.Model.CommandSpec;
import picocli.CommandLine.Model.OptionSpec;

/** {@code keepopen serve}. */
final class ServeCommand implements Callable<Integer> {
  private final CommandSpec spec = CommandSpec.wrapWithoutInspection(this).name("serve");

  /** Its options come from a table, since the variables' are generated. */
  static CommandSpec newSpec() {
    CommandSpec spec = new ServeCommand().spec;
    spec.usageMessage()
        .description("Runs the server, until SIGTERM or Ctrl-C. SIGHUP reloads.")
        .abbreviateSynopsis(true)
        .sortOptions(false)
        .autoWidth(true)
        .footer(
            "%nEach option also reads from the environment (--data-dir from KEEPOPEN_DATA_DIR)"
                + " and from the option file.");
    spec.addOption(
        option("FILE", "A my.cnf-style file of options.", "--" + ServeSettings.DEFAULTS_FILE)
            .build());
    for (ServeOption option : ServeOption.ALL.values()) {
      OptionSpec.Builder builder = option(option.label(), option.help(), "--" + option.name());
      if (option.isSwitch()) {
        builder.arity("0..1").fallbackValue("ON");
      }
      spec.addOption(builder.build());
    }
    return spec;
  }

  private static OptionSpec.Builder option(String label, String help, String name) {
    return OptionSpec.builder(name).paramLabel(label).description(help).type(String.class);
  }

  /** Rewrites mysqld's other spellings of options to ours, and leaves all else alone. */
  static String[] canonicalize(String[] arguments) {
    String[] canonical = arguments.clone();
    for (int i = 0; i < arguments.length; i++) {
      String[] parts = arguments[i].split("=", 2);
      Setting written =
          new Setting(Setting.normalize(parts[0]), parts.length == 2 ? parts[1] : null, "");
      Setting setting = ServeSettings.resolve(written);
      boolean known =
          ServeOption.ALL.containsKey(setting.name())
              || setting.name().equals(ServeSettings.DEFAULTS_FILE);
      if (known && parts[0].startsWith("--") && !parts[0].equals("--" + setting.name())) {
        canonical[i] =
            "--" + setting.name() + (setting.value() == null ? "" : "=" + setting.value());
      }
    }
    return canonical;
  }

  static List<Setting> arguments(CommandLine.ParseResult parsed) {
    List<Setting> settings = new ArrayList<>();
    for (OptionSpec option : parsed.matchedOptionsSet()) {
      for (String value : option.originalStringValues()) {
        settings.add(
            new Setting(Setting.normalize(option.longestName()), value, option.longestName()));
      }
    }
    return settings;
  }

  @Override
  public Integer call() throws IOException, InterruptedException {
    CommandLine command = spec.commandLine();
    List<Setting> arguments = arguments(command.getParseResult());
    ServeSettings settings =
        new ServeSettings(arguments, System.getenv(), warning -> Main.complain(command, warning));
    Keepopen.Builder builder =
        settings.toBuilder().reloadFrom(notes -> readAgain(arguments, settings, notes));
    PrintWriter out = command.getOut();
    CompletableFuture<Optional<Keepopen>> started = new CompletableFuture<>();
    Thread exit = new Thread(() -> stop(started.join(), out), "keepopen-exit");
    Signals.register("HUP", () -> started.thenAccept(server -> server.ifPresent(Keepopen::reload)));
    Keepopen server;
    try {
      Runtime.getRuntime().addShutdownHook(exit);
      server = builder.start();
      started.complete(Optional.of(server));
    } catch (RuntimeException | Error e) {
      if (!withdraw(exit)) {
        return 0; // A signal cut the start short, which is no failure.
      }
      if (e instanceof IllegalArgumentException) {
        throw new UsageException(Failures.describe(e));
      }
      throw e;
    } finally {
      started.complete(Optional.empty());
    }
    announce(server, out);
    server.awaitTermination();
    return 0;
  }

  private static Keepopen.Builder readAgain(
      List<Setting> arguments, ServeSettings atStart, Consumer<String> notes) throws IOException {
    try {
      ServeSettings now = new ServeSettings(arguments, System.getenv(), warning -> {});
      Keepopen.Builder builder = now.toBuilder();
      for (ServeOption option : ServeOption.ALL.values()) {
        String name = option.name();
        if (!option.isReloadable()
            && !Objects.equals(now.values().get(name), atStart.values().get(name))) {
          notes.accept("The new value of " + name + " counts only after a restart.");
        }
      }
      return builder;
    } catch (UsageException e) {
      throw new IllegalArgumentException(e.getMessage(), e);
    }
  }

  /** False if the JVM is exiting already. */
  private static boolean withdraw(Thread shutdownHook) {
    try {
      Runtime.getRuntime().removeShutdownHook(shutdownHook);
      return true;
    } catch (IllegalStateException exiting) {
      return false;
    }
  }

  private static void announce(Keepopen server, PrintWriter out) {
    server
        .newPasswordFile()
        .ifPresent(
            file ->
                out.printf(
                    "Generated root password: %s%nIt is not shown again, but kept in %s%n",
                    server.password(), file));
    server
        .adminAddress()
        .map(NetUtil::toSocketAddressString)
        .ifPresent(address -> out.println("Admin API: " + address));
    server
        .metricsAddress()
        .map(NetUtil::toSocketAddressString)
        .ifPresent(address -> out.println("Metrics: http://" + address + "/metrics"));
    out.printf(
        "Keepopen is ready for connections. Classic protocol: %s%s  X Protocol: %s%s%n",
        NetUtil.toSocketAddressString(server.classicAddress()),
        server.socket().map(path -> " and " + path).orElse(""),
        NetUtil.toSocketAddressString(server.xAddress()),
        server.xSocket().map(path -> " and " + path).orElse(""));
    out.flush();
  }

  /** A signal is how a server is asked to stop, so the status is 0 rather than the JVM's 143. */
  private static void stop(Optional<Keepopen> server, PrintWriter out) {
    server.ifPresent(Keepopen::close);
    out.println("Keepopen has shut down.");
    out.flush();
    Runtime.getRuntime().halt(0);
  }
}
