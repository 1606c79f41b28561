package dev.capstan.engine;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;

import dev.capstan.api.CapstanException;
import dev.capstan.api.DataForm;
import dev.capstan.api.DataSets;
import dev.capstan.api.Dcb;
import dev.capstan.api.DsnPattern;
import dev.capstan.api.ImageFormat;
import dev.capstan.api.Progress;
import dev.capstan.api.Volser;
import dev.capstan.api.Volumes;
import java.io.ByteArrayInputStream;
import java.io.ByteArrayOutputStream;
import java.io.IOException;
import java.io.InputStream;
import java.nio.file.Path;
import java.time.Duration;
import java.util.List;
import java.util.Set;
import java.util.stream.Stream;
import org.junit.jupiter.api.AutoClose;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

/** Relative names of generations, and appending records. */
class GenerationGroupsTest {
  private static final DataForm TEXT =
      new DataForm(DataForm.Mode.TEXT, null, Set.of(DataForm.Liberty.TRIM));

  @AutoClose private TestSite site;

  @BeforeEach
  void start(@TempDir Path root) throws IOException {
    site = new TestSite(root, "pools: {default: {ranges: V00000-V00059}}");
  }

  private DataSets sets() {
    return site.engine.dataSets();
  }

  private DataSets.Transfer write(String dsn, Volser onto, InputStream in) {
    site.pass(Duration.ofSeconds(1));
    return sets()
        .write(
            new DataSets.Target(dsn, Dcb.NONE, null, null, null, null, onto),
            TEXT,
            in,
            Progress.NONE);
  }

  private String write(String dsn) {
    return write(dsn, null, line("x")).dsn();
  }

  private static InputStream line(String text) {
    return new ByteArrayInputStream(text.getBytes(UTF_8));
  }

  @Test
  void numbersStartAgainAfter9999() {
    List.of("A.G0500V00", "A.G9998V00", "A.G9998V01", "A.GROUP", "A.G9999V00.X")
        .forEach(this::write);
    assertThat(sets().resolve("a(0)")).isEqualTo("A.G9998V01");
    assertThat(List.of(write("A(+1)"), write("A(+1)"), write("A(+1)")))
        .containsExactly("A.G9999V00", "A.G0001V00", "A.G0002V00");
    assertThat(Stream.of("0", "-1", "-2", "-3", "-4").map(n -> sets().resolve("A(" + n + ")")))
        .containsExactly("A.G0002V00", "A.G0001V00", "A.G9999V00", "A.G9998V01", "A.G0500V00");
    assertThat(TestSite.refusal(CapstanException.Reason.CONFLICT, () -> write("A(+498)")))
        .contains("come round");
    assertThat(
            TestSite.refusal(CapstanException.Reason.INVALID, () -> write("B".repeat(36) + "(+1)")))
        .contains("35");
  }

  @Test
  void aNumberThatIsTakenMeanwhileIsNotUsedTwice() {
    InputStream overtaken =
        new InputStream() {
          private boolean done;

          @Override
          public int read() {
            if (!done) {
              done = true;
              write("A.G0001V00");
            }
            return -1;
          }
        };
    assertThat(
            TestSite.refusal(CapstanException.Reason.BUSY, () -> write("A(+1)", null, overtaken)))
        .contains("another job", "Nothing was written");
    assertThat(sets().find(DsnPattern.ALL, null, 9).items()).hasSize(1);
    assertThat(write("A(+1)")).isEqualTo("A.G0002V00");
  }

  @Test
  void neitherAnAppendNorAnImportMakesAnOlderDataSetTheNewest() {
    write("A");
    ByteArrayOutputStream image = new ByteArrayOutputStream();
    site.volumes.export(TestSite.V0, ImageFormat.AWS, image, Progress.NONE);
    write("A");
    write("OTHER", TestSite.V0, line("x"));
    site.volumes.importImage(
        new ByteArrayInputStream(image.toByteArray()),
        new Volumes.ImportOptions(TestSite.V2, null, false));
    assertThat(sets().locate("A").dataSet().volsers()).containsExactly(TestSite.V1);
  }

  @Test
  void onlyTheLastDataSetOfAVolumeTakesMoreRecords() throws IOException {
    write("FIRST");
    write("SECOND.WITH.A.VERY.LONG.NAME", TestSite.V0, line("one"));
    DataSets.Found first = sets().locate("FIRST").dataSet();
    DataSets.Located second = sets().locate("SECOND.WITH.A.VERY.LONG.NAME");
    assertThat(
            TestSite.refusal(
                CapstanException.Reason.CONFLICT,
                () -> sets().append(first, Dcb.NONE, TEXT, line("y"), Progress.NONE)))
        .contains("would be lost");
    sets().append(second.dataSet(), Dcb.NONE, TEXT, line("two"), Progress.NONE);
    write("THIRD", TestSite.V0, line("z"));

    ByteArrayOutputStream out = new ByteArrayOutputStream();
    sets()
        .read(
            sets().locate("SECOND.WITH.A.VERY.LONG.NAME").source(Dcb.NONE, false),
            TEXT,
            out,
            Progress.NONE);
    assertThat(out.toString(UTF_8)).isEqualTo("one\ntwo\n");
    assertThat(site.volumes.get(TestSite.V0).datasets())
        .extracting(
            set ->
                set.dsn() + " " + set.sequence() + " " + set.blocks() + " " + set.trailerBlocks())
        .containsExactly("FIRST 1 1 1", "SECOND.WITH.A.VERY.LONG.NAME 2 2 2", "THIRD 3 1 1");
  }
}
