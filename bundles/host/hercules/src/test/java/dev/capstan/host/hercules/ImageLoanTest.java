package dev.capstan.host.hercules;

import static org.assertj.core.api.Assertions.assertThat;

import dev.capstan.api.GenerationId;
import dev.capstan.api.Volser;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

class ImageLoanTest {
  @TempDir private Path folder;

  @Test
  void aNoteOfTheFirstReleaseIsReadAndANewOneKeepsItsName() throws IOException {
    Path note = folder.resolve("0480.loan");
    Files.writeString(note, "CAPSTAN LOAN 1\nvolser = V00001\ngeneration = \nlabels = S\n");
    Volser volser = new Volser("V00001");
    assertThat(ImageLoan.read(note)).contains(new ImageLoan(volser, null, 'S', null, false));
    ImageLoan loan = new ImageLoan(volser, GenerationId.random(), null, "A.B", true).write(note);
    assertThat(ImageLoan.read(note)).contains(loan);
  }
}
