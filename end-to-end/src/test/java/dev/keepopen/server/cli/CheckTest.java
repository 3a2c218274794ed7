package dev.keepopen.server.cli;

import static com.google.common.truth.Truth.assertThat;

import dev.keepopen.server.support.Engine;
import dev.keepopen.session.cluster.Ability;
import java.io.PrintWriter;
import java.io.StringWriter;
import java.util.List;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.EnumSource;

final class CheckTest {
  private final StringWriter output = new StringWriter();

  private int check(String url) {
    output.getBuffer().setLength(0);
    PrintWriter writer = new PrintWriter(output, true);
    return Main.run(Main.newCommandLine().setOut(writer).setErr(writer), "check", "--engine", url);
  }

  private List<String> linesAfter(String start) {
    return output
        .toString()
        .lines()
        .map(String::strip)
        .filter(line -> line.startsWith(start))
        .map(line -> line.substring(start.length()))
        .toList();
  }

  @ParameterizedTest
  @EnumSource
  void eachGrantThatItPrintsMendsItsLack(Engine engine) {
    String url = engine.url(engine.createUser(""), "pw");
    assertThat(check(url)).isEqualTo(1);
    assertThat(linesAfter("CANNOT "))
        .containsAtLeast("read the accounts", "see which locks a connection holds");
    while (!linesAfter("CANNOT ").isEmpty()) {
      String lack = linesAfter("CANNOT ").get(0);
      engine.execute(linesAfter("To mend it: ").get(0));
      assertThat(check(url)).isEqualTo(0);
      assertThat(linesAfter("CANNOT ")).doesNotContain(lack);
    }
    assertThat(linesAfter("can ")).hasSize(Ability.values().length);
  }

  @ParameterizedTest
  @EnumSource
  void selectProcessAndTriggerLackOnlyViewsAndKill(Engine engine) {
    String user = engine.createUser("");
    engine.execute("GRANT SELECT, PROCESS, TRIGGER ON *.* TO " + user);
    assertThat(check(engine.url(user, "pw"))).isEqualTo(0);
    assertThat(linesAfter("CANNOT "))
        .containsExactly("read the definitions of views", "stop other users' statements");
    assertThat(linesAfter("To mend it: "))
        .contains("GRANT SHOW VIEW ON *.* TO `" + user + "`@`%`;");
  }

  @Test
  void refusedLoginIsOneLineWithoutThePassword() {
    assertThat(check(Engine.MYSQL.url("app", "secret"))).isEqualTo(1);
    assertThat(output.toString())
        .matches("keepopen: cannot check app@.*Access denied for user 'app'.*\\R");
    assertThat(output.toString()).doesNotContain("secret");
  }
}
