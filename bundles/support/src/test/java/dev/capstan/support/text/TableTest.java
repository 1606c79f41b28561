package dev.capstan.support.text;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;

import java.io.ByteArrayOutputStream;
import java.io.PrintStream;
import org.junit.jupiter.api.Test;

class TableTest {
  @Test
  void alignsColumnsAndDisarmsControlCharacters() {
    ByteArrayOutputStream out = new ByteArrayOutputStream();
    new Table("NAME", ">N")
        .row("\u001b[2J", 100)
        .row(null, 1)
        .print(new PrintStream(out, true, UTF_8));
    assertThat(out.toString(UTF_8).lines()).containsExactly("NAME    N", "?[2J  100", "-       1");
  }
}
