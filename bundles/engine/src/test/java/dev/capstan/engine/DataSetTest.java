package dev.capstan.engine;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.assertj.core.api.Assertions.tuple;
import static org.awaitility.Awaitility.await;

import dev.capstan.api.CapstanException.Reason;
import dev.capstan.api.DataForm;
import dev.capstan.api.DataSets;
import dev.capstan.api.Dcb;
import dev.capstan.api.Digest;
import dev.capstan.api.DsnPattern;
import dev.capstan.api.Expiry;
import dev.capstan.api.MountRequest;
import dev.capstan.api.Progress;
import dev.capstan.api.Tape;
import dev.capstan.api.Volser;
import dev.capstan.api.VolserFilter;
import dev.capstan.api.Volume;
import java.io.ByteArrayInputStream;
import java.io.ByteArrayOutputStream;
import java.io.IOException;
import java.io.InputStream;
import java.io.SequenceInputStream;
import java.nio.ByteBuffer;
import java.nio.charset.Charset;
import java.nio.file.Path;
import java.time.Duration;
import java.util.Arrays;
import java.util.HexFormat;
import java.util.List;
import java.util.Random;
import java.util.Set;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.CompletionException;
import java.util.concurrent.Semaphore;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.junit.jupiter.api.AutoClose;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** Data sets in and out, on volumes of 64 KiB. */
class DataSetTest {
  private static final DataForm RDW = new DataForm(DataForm.Mode.RDW, null, Set.of());
  private static final DataForm TEXT = new DataForm(DataForm.Mode.TEXT, null, Set.of());
  private static final DataForm BINARY = new DataForm(DataForm.Mode.BINARY, null, Set.of());
  private static final Charset EBCDIC = Charset.forName("IBM037");
  private static final Dcb CARDS = new Dcb("FB", 80, 8000);

  @AutoClose private TestSite site;

  @BeforeEach
  void start(@TempDir Path root) throws IOException {
    site = new TestSite(root, "pools: {default: {ranges: V00000-V00059, capacity: 64KiB}}");
  }

  private DataSets sets() {
    return site.engine.dataSets();
  }

  private DataSets.Transfer write(String dsn, Dcb dcb, DataForm form, byte[] data, Volser onto) {
    return sets()
        .write(
            new DataSets.Target(dsn, dcb, null, null, null, null, onto),
            form,
            new ByteArrayInputStream(data),
            Progress.NONE);
  }

  private byte[] read(List<Volser> volsers, String which, DataForm form) {
    ByteArrayOutputStream out = new ByteArrayOutputStream();
    sets()
        .read(
            new DataSets.Source(volsers, which, false, Dcb.NONE, false), form, out, Progress.NONE);
    return out.toByteArray();
  }

  private long privateVolumes() {
    return site.volumes.list(VolserFilter.all(), Volume.State.PRIVATE, null, 100).items().size();
  }

  @ParameterizedTest
  @ValueSource(strings = {"F", "FB", "FBS", "FBA", "V", "VB", "VS", "VBS", "VBM", "U"})
  void everyFormatGoesRoundAcrossSmallVolumes(String recfm) {
    Random random = new Random(recfm.hashCode());
    // Only the last round has large blocks. The others add nothing on a second kind of catalog.
    for (int round = Postgres.CHOSEN ? 3 : 0; round < 4; round++) {
      boolean fixed = recfm.startsWith("F");
      boolean spanned = recfm.matches("VB?S");
      int longest = 200 + random.nextInt(spanned ? 60_000 : 3000);
      int large = round == 3 ? 35_000 : 0;
      Dcb dcb =
          fixed
              ? new Dcb(
                  recfm,
                  longest,
                  recfm.contains("B")
                      ? longest * (1 + random.nextInt(4) + large / longest)
                      : longest)
              : recfm.equals("U")
                  ? new Dcb(recfm, null, longest + large)
                  : new Dcb(
                      recfm,
                      longest + 4,
                      large
                          + (spanned
                              ? 20 + random.nextInt(9000)
                              : longest + 8 + random.nextInt(5000)));
      ByteBuffer records = ByteBuffer.allocate(220_000);
      while (records.position() < 140_000) {
        int least = recfm.equals("U") ? 1 : 0;
        int length =
            fixed || random.nextInt(9) == 0
                ? longest
                : random.nextInt(9) == 0 ? least : least + random.nextInt(longest);
        records
            .putInt((length + 4) << 16)
            .put(TestSite.noise(length + records.position()), 0, length);
      }
      byte[] data = Arrays.copyOf(records.array(), records.position());
      List<Volser> volsers = write("ROUND.R" + round, dcb, RDW, data, null).volsers();
      assertThat(volsers).as("%s", dcb).hasSizeGreaterThan(2);
      assertThat(read(volsers.subList(0, 1), "1", RDW)).as("%s", dcb).isEqualTo(data);
      List<Volser> copy =
          write(
                  "COPY.R" + round,
                  dcb,
                  recfm.equals("U") ? RDW : BINARY,
                  read(volsers, "1", recfm.equals("U") ? RDW : BINARY),
                  null)
              .volsers();
      assertThat(read(copy, "copy.r" + round, RDW)).as("a copy of %s", dcb).isEqualTo(data);
    }
  }

  /** Field reports 25 and 27. The columns are those of IBM's standard labels. */
  @Test
  void labelsAreRightToTheColumnOnEachOfThreeVolumes() throws IOException {
    byte[] data = TestSite.noise(160_000);
    List<Volser> volsers =
        sets()
            .write(
                new DataSets.Target(
                    "prod.payroll.master.g0012v00",
                    new Dcb("FBA", 80, 8000),
                    Expiry.keyword("2031/045"),
                    "payday",
                    null,
                    null,
                    null),
                BINARY,
                new ByteArrayInputStream(data),
                Progress.NONE)
            .volsers();
    assertThat(volsers).hasSize(3);
    ByteArrayOutputStream blocks = new ByteArrayOutputStream();
    for (int i = 0; i < 3; i++) {
      List<byte[]> items = site.contents(volsers.get(i));
      items.stream().filter(item -> item.length == 8000).forEach(blocks::writeBytes);
      String first =
          "L.MASTER.G0012V00" + volsers.get(0) + "000" + (i + 1) + "0001001200CYYDDD0310450";
      String second = "F08000000800" + Math.min(i, 1) + "PAYDAY  /Thhmmsst  A B" + " ".repeat(41);
      String end = i < 2 ? "EOV" : "EOF";
      assertThat(
              items.stream()
                  .filter(item -> item.length == 80)
                  .map(
                      item ->
                          new String(item, EBCDIC)
                              .replaceFirst("^(...1.{37})0\\d{5}", "$1CYYDDD")
                              .replaceFirst("/T\\d{7}", "/Thhmmsst")))
          .containsExactly(
              String.format("VOL1%-76s", volsers.get(i)),
              "HDR1" + first + "000000CAPSTAN" + " ".repeat(13),
              "HDR2" + second,
              end + "1" + first + (i < 2 ? "000008" : "000004") + "CAPSTAN" + " ".repeat(13),
              end + "2" + second);
      assertThat(items.stream().filter(item -> item.length == 0)).hasSize(i < 2 ? 3 : 4);
    }
    assertThat(blocks.toByteArray()).isEqualTo(data);
    assertThat(
            TestSite.refusal(
                Reason.INVALID, () -> write("A", new Dcb("D", 80, 800), RDW, data, null)))
        .contains("ANSI");
  }

  private void putUnlabelled(String... hexBlocks) {
    site.put(
        TestSite.V0,
        Stream.concat(Stream.of(hexBlocks), Stream.of(""))
            .map(hex -> HexFormat.of().parseHex(hex.replace(" ", "")))
            .toArray(byte[][]::new));
  }

  private String unlabelled(String recfm) {
    ByteArrayOutputStream out = new ByteArrayOutputStream();
    sets()
        .read(
            new DataSets.Source(List.of(TestSite.V0), "1", true, new Dcb(recfm, null, null), false),
            new DataForm(
                DataForm.Mode.TEXT,
                recfm != null && recfm.matches("[DS]") ? "ISO-8859-1" : null,
                Set.of()),
            out,
            Progress.NONE);
    return out.toString(UTF_8);
  }

  /** Field reports 12 and 13. */
  @Test
  void descriptorsAreFollowedAndOneThatDisagreesIsRefused() {
    putUnlabelled(
        "00130000 00050000C1 00040000 00060000C2C3",
        "8000000E 00050000C4 00050100C5",
        "00090000 00050300C6",
        "00090000 00050200C7");
    assertThat(unlabelled("VBS")).isEqualTo("A\n\nBC\nD\nEFG\n");
    assertThat(TestSite.refusal(Reason.INVALID, () -> unlabelled(null))).contains("give recfm");
    putUnlabelled("00090000 00050000C1", "00200000 00050000C1");
    assertThat(TestSite.refusal(Reason.BAD_DATA, () -> unlabelled("VB")))
        .contains("file 1 on V00000", "block 2", "32");
    putUnlabelled("00090000 00050100C1");
    TestSite.refusal(Reason.BAD_DATA, () -> unlabelled("VBS"));
    putUnlabelled("C1C2", "C3");
    assertThat(unlabelled("U")).isEqualTo("AB\nC\n");
  }

  @Test
  void ansiRecordsAreRead() {
    putUnlabelled(HexFormat.of().formatHex("0006AB00040005C^^^".getBytes(UTF_8)));
    assertThat(unlabelled("D")).isEqualTo("AB\n\nC\n");
    putUnlabelled(
        Stream.of("00006A10006B", "20006C", "30006D^^")
            .map(block -> HexFormat.of().formatHex(block.getBytes(UTF_8)))
            .toArray(String[]::new));
    assertThat(unlabelled("S")).isEqualTo("A\nBCD\n");
  }

  /** Field reports 14 and 15. */
  @ParameterizedTest
  @ValueSource(strings = {"037", "273", "500", "1047", "1140", "ISO-8859-1"})
  void everyColumnAndEveryValueSurvivesAsText(String page) {
    byte[] all = new byte[320];
    IntStream.range(0, all.length).forEach(i -> all[i] = (byte) i);
    DataForm form = new DataForm(DataForm.Mode.TEXT, page, Set.of());
    byte[] text = read(write("ALL", CARDS, BINARY, all, null).volsers(), "1", form);
    assertThat(new String(text, UTF_8).lines()).hasSize(4).allMatch(line -> line.length() == 80);
    DataSets.Transfer again = write("AGAIN", CARDS, form, text, null);
    assertThat(again.codePage()).contains(page);
    assertThat(read(again.volsers(), "1", BINARY)).isEqualTo(all);
  }

  @Test
  void textThatDoesNotFitFailsUnlessAllowedAndLeavesNothing() {
    assertThat(
            read(
                write("BAR", new Dcb("F", 1, 1), TEXT, "|".getBytes(UTF_8), null).volsers(),
                "1",
                BINARY))
        .containsExactly(0x4F);
    byte[] late =
        (("x".repeat(80) + "\r\n").repeat(2000) + "5 €\n" + "y".repeat(81)).getBytes(UTF_8);
    assertThat(TestSite.refusal(Reason.BAD_DATA, () -> write("LATE", CARDS, TEXT, late, null)))
        .contains("LATE", "line 2001", "U+20AC", "column 3");
    assertThat(
            TestSite.refusal(
                Reason.BAD_DATA,
                () ->
                    write(
                        "LATE",
                        CARDS,
                        new DataForm(DataForm.Mode.TEXT, "1140", Set.of()),
                        late,
                        null)))
        .contains("line 2002", "allow wrap");
    assertThat(privateVolumes()).isEqualTo(1);
    DataSets.Transfer allowed =
        write(
            "LATE",
            CARDS,
            new DataForm(
                DataForm.Mode.TEXT,
                null,
                Set.of(DataForm.Liberty.WRAP, DataForm.Liberty.SUBSTITUTE)),
            late,
            null);
    assertThat(allowed.records()).isEqualTo(2003);
    assertThat(allowed.warnings()).hasSize(2);
  }

  @Test
  void aPoolThatRunsDryOrAPowerCutLeavesNoHalfDataSet() throws Exception {
    assertThatThrownBy(() -> write("HUGE", CARDS, BINARY, new byte[4_000_000], null))
        .hasMessageContainingAll("scratch", "Nothing was written");
    assertThat(privateVolumes()).isZero();
    Semaphore stalled = new Semaphore(0);
    Semaphore over = new Semaphore(0);
    InputStream endless =
        new InputStream() {
          @Override
          public int read() throws IOException {
            stalled.release();
            over.acquireUninterruptibly();
            throw new IOException("the power is off");
          }
        };
    DataSets before = sets();
    CompletableFuture<?> writer =
        CompletableFuture.runAsync(
            () ->
                before.write(
                    new DataSets.Target("CUT", CARDS, null, null, null, null, null),
                    BINARY,
                    new SequenceInputStream(new ByteArrayInputStream(new byte[240_000]), endless),
                    Progress.NONE));
    stalled.acquire();
    site.cutPower(new Random(7));
    over.release();
    assertThatThrownBy(writer::join).isInstanceOf(CompletionException.class);
    assertThat(privateVolumes()).isZero();
    assertThat(write("ALL", CARDS, BINARY, new byte[60 * 64_000], null).volsers()).hasSize(60);
  }

  @Test
  void aFurtherDataSetIsAppendedAndAFailedOneChangesNothing() {
    Volser volser = write("A.FIRST", CARDS, BINARY, TestSite.noise(800), null).volsers().get(0);
    site.sendAway(volser);
    Digest digest = site.volumes.get(volser).digest();
    TestSite.refusal(
        Reason.BAD_DATA, () -> write("A.BAD", CARDS, BINARY, new byte[100_001], volser));
    assertThat(site.volumes.get(volser).digest()).isEqualTo(digest);
    DataSets.Transfer second =
        write("A.SECOND.WITH.A.VERY.LONG.NAME", CARDS, BINARY, TestSite.noise(80_000), volser);
    write("B.THIRD", CARDS, BINARY, new byte[0], second.volsers().get(1));
    assertThat(read(List.of(volser), "1", BINARY)).isEqualTo(TestSite.noise(800));
    assertThat(read(List.of(volser), "2", BINARY)).isEqualTo(TestSite.noise(80_000));
    assertThat(read(second.volsers().subList(1, 2), "B.THIRD", BINARY)).isEmpty();
    DataSets.Listing page = sets().find(new DsnPattern("a./"), null, 1);
    assertThat(page.items()).extracting(DataSets.Found::dsn).containsExactly("A.FIRST");
    assertThat(sets().find(new DsnPattern("a./"), page.next(), 9).items())
        .extracting(DataSets.Found::dsn, DataSets.Found::volsers, DataSets.Found::blocks)
        .containsExactly(tuple("A.SECOND.WITH.A.VERY.LONG.NAME", second.volsers(), 10L));
  }

  @Test
  void aMissingOrMisorderedVolumeOrAWrongCountFailsByName() throws IOException {
    List<Volser> set = write("SET", CARDS, BINARY, new byte[160_000], null).volsers();
    assertThat(
            TestSite.refusal(
                Reason.BAD_DATA,
                () -> read(List.of(set.get(0), set.get(2), set.get(1)), "1", BINARY)))
        .contains("SET", "volume 3", "volume 2 must come");
    assertThat(TestSite.refusal(Reason.BAD_DATA, () -> read(set.subList(1, 2), "1", BINARY)))
        .contains("start with " + set.get(0));
    List<byte[]> last = site.contents(set.get(2));
    last.remove(5);
    site.put(set.get(2), last.toArray(byte[][]::new));
    assertThat(TestSite.refusal(Reason.BAD_DATA, () -> read(set.subList(0, 1), "1", BINARY)))
        .contains("3 blocks, but its trailer says 4");
    site.volumes.scratch(set.get(1), false);
    assertThat(TestSite.refusal(Reason.BAD_DATA, () -> read(set.subList(0, 1), "1", BINARY)))
        .contains("after block 8", "volume 2", "missing");
  }

  @Test
  void mountingOneVolumeOfASetPrestagesTheNextTwo() {
    List<Volser> set = write("SET", CARDS, BINARY, new byte[240_000], null).volsers();
    set.forEach(site::sendAway);
    site.open(set.get(0)).unload();
    await()
        .until(
            () -> site.volumes.get(set.get(1)).cached() && site.volumes.get(set.get(2)).cached());
    assertThat(site.volumes.get(set.get(3)).cached()).isFalse();
  }

  @Test
  void aHostsFirstLabelPutsItsDataSetInTheCatalogAndDecidesItsCopies() throws IOException {
    byte[][] items =
        site.contents(write("PROD.PAY", CARDS, BINARY, new byte[80], null).volsers().get(0))
            .toArray(byte[][]::new);
    site.engine.plugins().backstores().add("far", new MemoryBackstore());
    site.writePolicy(
        "pools: {default: {ranges: V00000-V00059}}\ngroups: {prod: {copies: [far]}}\nfilters: [{group: prod, include: PROD./}]");
    await().until(() -> sets().route("PROD.X", null).matched());
    Volser volser = new Volser("V00050");
    site.put(volser, items);
    assertThat(site.volumes.migrate(volser, Progress.NONE).copies())
        .extracting(Volume.Copy::backstore)
        .containsExactly("far");
    assertThat(sets().find(new DsnPattern("!PAY"), null, 9).items())
        .flatExtracting(DataSets.Found::volsers)
        .contains(volser);
  }

  @Test
  void theDisplayFollowsTheDrive() {
    assertThat(site.drives.get(TestSite.A00).display()).isEqualTo("*       ");
    Volser volser = write("SET", CARDS, BINARY, new byte[80], null).volsers().get(0);
    assertThat(
            site.drives
                .mount(
                    TestSite.A00,
                    new MountRequest.Specific(volser, MountRequest.Access.READ),
                    Progress.NONE)
                .display())
        .isEqualTo(" READY F");
    try (Tape tape = site.drives.open(TestSite.A00, "test")) {
      assertThat(tape.status().display()).isEqualTo(" " + volser + "S");
    }
  }

  @Test
  void aRerunIsNeverSplicedToTheRestOfAnEarlierRun() throws IOException {
    List<Volser> set = write("SET", CARDS, BINARY, new byte[80_000], null).volsers();
    site.pass(Duration.ofMinutes(1));
    site.put(set.get(0), site.contents(set.get(0)).toArray(byte[][]::new));
    assertThat(TestSite.refusal(Reason.BAD_DATA, () -> read(set.subList(0, 1), "1", BINARY)))
        .contains("an earlier run");
    assertThat(read(set, "1", BINARY)).hasSize(80_000);
  }

  @Test
  void anotherDataSetBehindTheOldVolumeLabelDropsTheOldJob() throws IOException {
    List<byte[]> other =
        site.contents(write("PROD.B", CARDS, BINARY, new byte[80], null).volsers().get(0));
    Volser volser =
        sets()
            .write(
                new DataSets.Target("TEST.A", CARDS, null, "OLDJOB", null, null, null),
                BINARY,
                InputStream.nullInputStream(),
                Progress.NONE)
            .volsers()
            .get(0);
    Tape tape = site.open(volser);
    tape.locate(1);
    TestSite.write(tape, other.stream().skip(1).toArray(byte[][]::new));
    tape.unload();
    assertThat(site.volumes.migrate(volser, Progress.NONE).job()).isNull();
  }
}
