package dev.keepopen.server.cli;

import static java.util.Objects.requireNonNull;
import static java.util.concurrent.TimeUnit.SECONDS;

import dev.keepopen.server.engine.EngineUrl;
import dev.keepopen.server.engine.ExternalEngine;
import dev.keepopen.server.files.Failures;
import dev.keepopen.session.cluster.Ability;
import dev.keepopen.session.cluster.EngineCheck;
import dev.keepopen.session.net.Transport;
import io.netty.channel.EventLoopGroup;
import java.io.IOException;
import java.io.PrintWriter;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.Callable;
import java.util.concurrent.ExecutionException;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine;
import picocli.CommandLine.Command;
import picocli.CommandLine.Model.CommandSpec;
import picocli.CommandLine.Option;
import picocli.CommandLine.Spec;

/** {@code keepopen check}. */
@Command(
    name = "check",
    description = "Shows what the service account can and cannot do on an external engine.",
    footer = "%nThe exit status is 1 if Keepopen could not use one of the engines.",
    sortOptions = false)
final class CheckCommand implements Callable<Integer> {
  @Spec @Nullable CommandSpec spec;

  @Option(
      names = "--engine",
      paramLabel = "URL",
      description = "As for serve, which is also where the default comes from. May be repeated.")
  List<String> engines = new ArrayList<>();

  @Option(
      names = "--defaults-file",
      paramLabel = "FILE",
      description = "An option file that names the engines.")
  @Nullable String defaultsFile;

  @Override
  public Integer call() throws IOException, InterruptedException {
    CommandLine command = requireNonNull(spec).commandLine();
    List<EngineUrl> urls = urls();
    EventLoopGroup loops = Transport.best().newEventLoops(1, "keepopen-io", true);
    boolean usable = true;
    try {
      for (EngineUrl url : urls) {
        try {
          EngineCheck check = EngineCheck.run(new ExternalEngine(url).node(), loops.next()).get();
          print(url, check, command.getOut());
          usable &= !check.remedies().containsKey(Ability.READ_ACCOUNTS);
        } catch (ExecutionException e) {
          Main.complain(
              command, Columns.printable("cannot check " + url + ": " + Failures.describe(e)));
          usable = false;
        }
      }
    } finally {
      loops.shutdownGracefully(0, 1, SECONDS).await();
    }
    return usable ? 0 : 1;
  }

  private List<EngineUrl> urls() throws IOException {
    List<Setting> arguments = new ArrayList<>();
    engines.forEach(url -> arguments.add(new Setting("engine", url, "--engine")));
    if (defaultsFile != null) {
      arguments.add(new Setting(ServeSettings.DEFAULTS_FILE, defaultsFile, "--defaults-file"));
    }
    List<String> urls =
        new ServeSettings(arguments, System.getenv(), warning -> {}).values().get("engine");
    if (urls == null) {
      throw new UsageException("name an engine: --engine mysql://user:password@host:port");
    }
    try {
      return urls.stream().map(EngineUrl::parse).toList();
    } catch (IllegalArgumentException e) {
      throw new UsageException(Failures.describe(e));
    }
  }

  private static void print(EngineUrl url, EngineCheck check, PrintWriter out) {
    out.println(
        Columns.printable(
            "On %s (version %s), the service account %s"
                .formatted(url.address(), check.serverVersion(), check.account())));
    for (Ability ability : Ability.values()) {
      String remedy = check.remedies().get(ability);
      out.println((remedy == null ? "  can    " : "  CANNOT ") + ability.action());
      if (remedy != null) {
        out.println("           " + ability.consequence());
        out.println("           To mend it: " + Columns.printable(remedy));
      }
    }
    out.flush();
  }
}
