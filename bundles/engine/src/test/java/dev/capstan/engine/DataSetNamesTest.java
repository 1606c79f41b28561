package dev.capstan.engine;

import static org.assertj.core.api.Assertions.assertThat;

import dev.capstan.api.CapstanException.Reason;
import dev.capstan.api.DataForm;
import dev.capstan.api.DataSets;
import dev.capstan.api.Dcb;
import dev.capstan.api.DsnPattern;
import dev.capstan.api.Progress;
import dev.capstan.api.Volser;
import dev.capstan.api.VolserFilter;
import dev.capstan.api.Volume;
import java.io.ByteArrayInputStream;
import java.io.ByteArrayOutputStream;
import java.io.IOException;
import java.nio.charset.Charset;
import java.nio.file.Path;
import java.time.Duration;
import java.util.HashMap;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.Set;
import java.util.stream.Stream;
import org.junit.jupiter.api.AutoClose;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

/** Finding data sets by true name, by the label's 17 characters, and by mask. */
class DataSetNamesTest {
  private static final DataForm BINARY = new DataForm(DataForm.Mode.BINARY, null, Set.of());
  private static final String PROD = "PROD.PAYROLL.MASTER.WEEKLY";
  private static final String TEST = "TEST.PAYROLL.MASTER.WEEKLY";
  private static final String LABEL = "OLL.MASTER.WEEKLY";

  @AutoClose private TestSite site;

  @BeforeEach
  void start(@TempDir Path root) throws IOException {
    site = new TestSite(root, "pools: {default: {ranges: V00000-V00059, capacity: 64KiB}}");
  }

  private DataSets sets() {
    return site.engine.dataSets();
  }

  private Volser write(String dsn, int length) {
    site.pass(Duration.ofSeconds(1));
    return sets()
        .write(
            new DataSets.Target(dsn, new Dcb("FB", 80, 8000), null, null, null, null, null),
            BINARY,
            new ByteArrayInputStream(TestSite.noise(length)),
            Progress.NONE)
        .volsers()
        .get(0);
  }

  /** As another system writes it, with no name at the mount. */
  private void writeByHost(String dsn, int length, String volser) throws IOException {
    Volser written = write(dsn, length);
    List<byte[]> items = site.contents(written);
    site.volumes.scratch(written, false);
    System.arraycopy("IBM OS/VS 370".getBytes(Charset.forName("IBM037")), 0, items.get(1), 60, 13);
    site.put(new Volser(volser), items.toArray(byte[][]::new));
  }

  private byte[] read(String dsn) {
    ByteArrayOutputStream out = new ByteArrayOutputStream();
    sets().read(sets().locate(dsn).source(Dcb.NONE, false), BINARY, out, Progress.NONE);
    return out.toByteArray();
  }

  private List<String> listed(String pattern) {
    return sets().find(new DsnPattern(pattern), null, 9).items().stream()
        .map(DataSets.Found::dsn)
        .toList();
  }

  @Test
  void aTrueNameMeansTheNewestOfThatNameAndNoneThatOnlyEndsAlike() {
    Volser older = write(PROD, 800);
    write(PROD, 160_000);
    write(TEST, 80);
    assertThat(read(PROD.toLowerCase(Locale.ROOT))).isEqualTo(TestSite.noise(160_000));
    assertThat(sets().locate(PROD).warnings()).singleElement().asString().contains(older.value());
    assertThat(sets().locate(TEST).warnings()).isEmpty();
    TestSite.refusal(Reason.NOT_FOUND, () -> read("DEVT.PAYROLL.MASTER.WEEKLY"));
    TestSite.refusal(Reason.NOT_FOUND, () -> read("MASTER.WEEKLY"));
    TestSite.refusal(Reason.INVALID, () -> read("PROD.*"));
  }

  @Test
  void aTrueNameFindsATapeThatHasOnlyItsLabelUntilTwoDo() throws IOException {
    writeByHost(PROD, 800, "V00050");
    assertThat(read(PROD)).isEqualTo(TestSite.noise(800));
    assertThat(sets().locate(PROD).warnings()).singleElement().asString().contains("last 17");
    assertThat(listed(PROD)).containsExactly(LABEL);
    writeByHost(TEST, 160, "V00051");
    for (String name : List.of(PROD, LABEL)) {
      assertThat(TestSite.refusal(Reason.CONFLICT, () -> read(name)))
          .contains("ambiguous", "V00050", "V00051");
    }
    write(PROD, 240);
    assertThat(read(PROD)).isEqualTo(TestSite.noise(240));
  }

  @Test
  void theLabelsCharactersFindATrueNameUntilTwoEndSo() {
    write(PROD, 80);
    write(PROD, 800);
    assertThat(read(LABEL)).isEqualTo(TestSite.noise(800));
    write(TEST, 160);
    assertThat(TestSite.refusal(Reason.CONFLICT, () -> read(LABEL))).contains(PROD, TEST);
    assertThat(listed(LABEL)).containsExactly(PROD, PROD, TEST);
  }

  @Test
  void aNameOfJust17CharactersCanBeWrittenAgain() {
    write(LABEL, 80);
    write(LABEL, 160);
    assertThat(read(LABEL)).isEqualTo(TestSite.noise(160));
  }

  @Test
  void dfsmsMasksWorkInSearchesAndSelections() {
    Map<String, Volser> on = new HashMap<>();
    Stream.of("A", "A.B", "A.X.B", "AXB", "AB.C").forEach(dsn -> on.put(dsn, write(dsn, 80)));
    Map.of(
            "A.**", List.of("A", "A.B", "A.X.B"),
            "**.B", List.of("A.B", "A.X.B"),
            "A.**.B", List.of("A.B", "A.X.B"),
            "A%B", List.of("AXB"),
            "A?B", List.of("A.B", "AXB"),
            "A*.*", List.of("A.B", "AB.C"))
        .forEach(
            (mask, names) -> {
              assertThat(listed(mask)).as(mask).isEqualTo(names);
              assertThat(
                      site
                          .engine
                          .reporting()
                          .selections()
                          .volumes("dsn matches " + mask, VolserFilter.all(), null, null, 9)
                          .items()
                          .stream()
                          .map(Volume::volser))
                  .as(mask)
                  .containsExactlyInAnyOrderElementsOf(names.stream().map(on::get).toList());
            });
  }
}
