package dev.keepopen.server.cli;

import com.google.common.base.Ascii;
import com.google.common.collect.Maps;
import com.google.common.collect.Sets;
import com.google.common.primitives.Longs;
import dev.keepopen.server.Keepopen;
import dev.keepopen.server.engine.KnownOptions;
import dev.keepopen.server.text.Suggestions;
import java.io.IOException;
import java.nio.file.Path;
import java.time.Duration;
import java.util.ArrayList;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.function.Consumer;
import java.util.regex.Matcher;
import java.util.regex.Pattern;

/** Merges the option file, the environment and the command line, each overriding those before. */
final class ServeSettings {
  static final String DEFAULTS_FILE = "defaults-file";
  static final String DEFAULT_DATA_DIRECTORY = "keepopen-data";

  private static final String PREFIX = "KEEPOPEN_";
  private static final Pattern SWITCH_PREFIX = Pattern.compile("(skip|disable|enable)-(.+)");

  private final Map<String, List<Setting>> byName = new LinkedHashMap<>();
  private final List<Setting> foreign = new ArrayList<>();
  private final Consumer<String> warn;

  ServeSettings(List<Setting> arguments, Map<String, String> environment, Consumer<String> warn)
      throws IOException {
    this.warn = warn;
    List<Setting> variables = fromEnvironment(environment, warn);
    List<Setting> file = List.of();
    for (List<Setting> layer : List.of(arguments, variables)) {
      List<Setting> mentions = layer.stream().filter(ServeSettings::namesTheFile).toList();
      if (!mentions.isEmpty()) {
        file = OptionFile.read(ServeOption.toPath(valueOf(mentions.get(mentions.size() - 1))));
        break;
      }
    }
    add(file);
    add(variables.stream().filter(setting -> !namesTheFile(setting)).toList());
    add(arguments.stream().filter(setting -> !namesTheFile(setting)).toList());
  }

  private static boolean namesTheFile(Setting setting) {
    return setting.name().equals(DEFAULTS_FILE);
  }

  /** Other programs may own some of these variables, so one we do not know is no error. */
  private static List<Setting> fromEnvironment(
      Map<String, String> environment, Consumer<String> warn) {
    Set<String> known = Sets.union(ServeOption.ALL.keySet(), Set.of(DEFAULTS_FILE));
    List<Setting> settings = new ArrayList<>();
    for (String variable : Sets.filter(environment.keySet(), key -> key.startsWith(PREFIX))) {
      String name = Setting.normalize(variable.substring(PREFIX.length()));
      if (known.contains(name)) {
        settings.add(new Setting(name, environment.get(variable), variable));
      } else {
        Suggestions.nearest(name, known)
            .map(near -> PREFIX + Ascii.toUpperCase(near).replace('-', '_'))
            .ifPresent(near -> warn.accept(variable + " is ignored; did you mean " + near + "?"));
      }
    }
    return settings;
  }

  private void add(List<Setting> layer) {
    Map<String, List<Setting>> mentioned = new LinkedHashMap<>();
    for (Setting written : layer) {
      Setting setting = resolve(written);
      ServeOption option = ServeOption.ALL.get(setting.name());
      if (written.mayBeTheEngines() && (option == null || isReplicationId(setting))) {
        foreign.add(setting);
      } else if (option != null) {
        List<Setting> mentions = mentioned.computeIfAbsent(option.name(), key -> new ArrayList<>());
        if (!option.isRepeatable()) {
          mentions.clear();
        }
        mentions.add(setting);
      } else if (!written.name().startsWith("loose-")) {
        throw new UsageException(
            "%s: unknown option %s%s"
                .formatted(
                    setting.origin(),
                    setting.name(),
                    Suggestions.nearest(setting.name(), ServeOption.ALL.keySet())
                        .map(near -> "; did you mean " + near + "?")
                        .orElse("; the engine's own options go in engine-option = name=value")));
      }
    }
    byName.putAll(mentioned);
  }

  /** A server id that is too large for ours can only be meant for the engine's binary log. */
  private static boolean isReplicationId(Setting setting) {
    Long id = setting.name().equals("server-id") ? Longs.tryParse(valueOf(setting)) : null;
    return id != null && (id == 0 || id > Byte.MAX_VALUE);
  }

  /** Takes mysqld's other spellings: its name for the data directory, and its prefixes. */
  static Setting resolve(Setting setting) {
    String name = setting.name().replaceFirst("^loose-", "").replaceFirst("^datadir$", "data-dir");
    Matcher prefixed = SWITCH_PREFIX.matcher(name);
    if (setting.value() == null && prefixed.matches() && isSwitch(prefixed.group(2))) {
      String value = prefixed.group(1).equals("enable") ? "ON" : "OFF";
      return new Setting(prefixed.group(2), value, setting.origin());
    }
    return new Setting(
        name, setting.value() == null && isSwitch(name) ? "ON" : setting.value(), setting.origin());
  }

  private static boolean isSwitch(String name) {
    ServeOption option = ServeOption.ALL.get(name);
    return option != null && option.isSwitch();
  }

  private static String valueOf(Setting setting) {
    if (setting.value() == null) {
      throw new UsageException(setting.origin() + ": " + setting.name() + " needs a value");
    }
    return setting.value();
  }

  /** The values in force, by option. */
  Map<String, List<String>> values() {
    return Maps.transformValues(
        byName, mentions -> mentions.stream().map(ServeSettings::valueOf).toList());
  }

  Keepopen.Builder toBuilder() throws IOException {
    Keepopen.Builder server =
        Keepopen.builder()
            .dataDirectory(Path.of(DEFAULT_DATA_DIRECTORY))
            .port(3306)
            .xPort(33060)
            .adminPort(0)
            .shutdownGrace(Duration.ofSeconds(10));
    addEngineOptions(server);
    for (ServeOption option : ServeOption.ALL.values()) {
      for (Setting setting : byName.getOrDefault(option.name(), List.of())) {
        try {
          option.effect().accept(server, valueOf(setting));
        } catch (IllegalArgumentException e) {
          throw new UsageException(setting.origin() + ": " + e.getMessage());
        }
      }
    }
    return server;
  }

  /** They come before any engine-option, which therefore overrides them. */
  private void addEngineOptions(Keepopen.Builder server) throws IOException {
    if (foreign.isEmpty()) {
      return;
    }
    List<String> basedir = values().getOrDefault("engine-basedir", List.of());
    Set<String> known =
        byName.containsKey("engine")
            ? Set.of()
            : KnownOptions.of(basedir.isEmpty() ? null : ServeOption.toPath(basedir.get(0)));
    EngineSettings engine = new EngineSettings(foreign, known);
    engine.accepted().forEach(server::engineOption);
    if (!engine.ignored().isEmpty()) {
      warn.accept(
          "these options of the option file are ignored: " + String.join(", ", engine.ignored()));
    }
  }
}
