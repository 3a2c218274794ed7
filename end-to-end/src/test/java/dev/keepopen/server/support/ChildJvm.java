package dev.keepopen.server.support;

import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;

/** Runs a class of this build in a process of its own. */
public final class ChildJvm {
  private ChildJvm() {}

  /** The caller can add arguments to the list. */
  public static List<String> command(Class<?> main, String... jvmFlags) {
    List<String> command = new ArrayList<>();
    command.add(Path.of(System.getProperty("java.home"), "bin", "java").toString());
    command.addAll(List.of("-XX:+UseSerialGC", "-XX:TieredStopAtLevel=1"));
    command.addAll(List.of(jvmFlags));
    command.addAll(List.of("-cp", System.getProperty("java.class.path"), main.getName()));
    return command;
  }
}
