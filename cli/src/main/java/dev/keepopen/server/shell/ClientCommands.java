package dev.keepopen.server.shell;

import java.util.function.Supplier;
import picocli.CommandLine;

/** Adds this package's commands to the program. */
public final class ClientCommands {
  private ClientCommands() {}

  public static void addTo(CommandLine program) {
    addTo(program, Streams::ofProcess);
  }

  static void addTo(CommandLine program, Supplier<Streams> process) {
    program
        .addSubcommand(new SqlCommand(process))
        .addSubcommand(new ProbeCommand(process))
        .addSubcommand(new ImportCommand(process))
        .addSubcommand(new ExportCommand(process))
        .addSubcommand(new CopyCommand(process))
        .setCaseInsensitiveEnumValuesAllowed(true);
  }
}
