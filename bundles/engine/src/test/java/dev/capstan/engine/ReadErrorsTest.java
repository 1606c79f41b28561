package dev.capstan.engine;

import static dev.capstan.engine.TestSite.MARK;
import static dev.capstan.engine.TestSite.V0;
import static dev.capstan.engine.TestSite.noise;
import static dev.capstan.engine.TestSite.write;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.capstan.api.DataForm;
import dev.capstan.api.DataSets;
import dev.capstan.api.Dcb;
import dev.capstan.api.Progress;
import dev.capstan.api.Tape;
import dev.capstan.api.Volumes;
import dev.capstan.tape.Images;
import dev.capstan.tape.image.DamagedImageException;
import dev.capstan.tape.image.ImageReader;
import dev.capstan.tape.image.TapeSurvey;
import java.io.ByteArrayInputStream;
import java.io.IOException;
import java.io.OutputStream;
import java.util.Arrays;
import java.util.HexFormat;
import java.util.List;
import java.util.Set;
import org.junit.jupiter.api.Test;

/** A volume remembers the blocks that its image flagged as read with errors. */
class ReadErrorsTest extends SiteTest {
  private static final byte[] IMAGE =
      HexFormat.of()
          .parseHex("02000000414102000000" + "040000804241442104000080" + "0000000000000000");

  private void writeAt(int block) {
    Tape tape = site.open(V0);
    tape.locate(block);
    write(tape, noise(6), MARK);
    tape.unload();
  }

  @Test
  void theyLastThroughARebuildAndAnAppendUntilTheBlockIsOverwritten() throws IOException {
    start("");
    Volumes.Imported imported =
        site.volumes.importImage(
            new ByteArrayInputStream(IMAGE), new Volumes.ImportOptions(V0, null, false));
    List<String> errors = imported.volume().readErrors();
    assertThat(errors)
        .isEqualTo(imported.warnings())
        .singleElement()
        .asString()
        .contains("block 2", "read with errors");
    site.volumes.migrate(V0, Progress.NONE);
    site.close();
    site.loseCatalog();
    TestSite.clear(site.home.resolve("cache"));
    site.start();
    site.rebuild();
    assertThat(site.volumes.get(V0).readErrors()).isEqualTo(errors);
    DataSets.Transfer read =
        site.engine
            .dataSets()
            .read(
                new DataSets.Source(List.of(V0), "1", true, Dcb.NONE, false),
                new DataForm(DataForm.Mode.BINARY, null, Set.of()),
                OutputStream.nullOutputStream(),
                Progress.NONE);
    assertThat(read.warnings()).containsExactly("on " + V0 + ", " + errors.get(0));
    writeAt(3);
    assertThat(site.volumes.get(V0).readErrors()).isEqualTo(errors);
    writeAt(1);
    assertThat(site.volumes.get(V0).readErrors()).isEmpty();
  }

  /** What follows the closing marks of a copy is its index, and no tail to pass over. */
  @Test
  void damageAtTheEndOfAStoredCopyIsRefused() throws IOException {
    start("");
    site.volumes.importImage(
        new ByteArrayInputStream(IMAGE), new Volumes.ImportOptions(V0, null, false));
    site.volumes.migrate(V0, Progress.NONE);
    byte[] copy = site.local.copies.values().iterator().next();
    ImageReader whole = Images.open(new ByteArrayInputStream(copy));
    whole.copyTo(new TapeSurvey());
    assertThat(whole.readErrors().firstBlock()).isEqualTo(2);
    for (int back = 1; back < 200; back++) {
      byte[] changed = copy.clone();
      changed[copy.length - back] ^= 1;
      for (byte[] image : List.of(changed, Arrays.copyOf(copy, copy.length - back))) {
        assertThatThrownBy(
                () -> Images.open(new ByteArrayInputStream(image)).copyTo(new TapeSurvey()))
            .isInstanceOf(DamagedImageException.class);
      }
    }
  }
}
