package dev.capstan.engine;

import static dev.capstan.engine.ArchiveSamples.FB;
import static dev.capstan.engine.ArchiveSamples.VB;
import static dev.capstan.engine.ArchiveSamples.cards;
import static dev.capstan.engine.ArchiveSamples.cut;
import static dev.capstan.engine.ArchiveSamples.described;
import static dev.capstan.engine.ArchiveSamples.library;
import static dev.capstan.engine.ArchiveSamples.libraryAsXmit;
import static dev.capstan.engine.ArchiveSamples.text;
import static dev.capstan.engine.ArchiveSamples.unload;
import static dev.capstan.engine.ArchiveSamples.xmit;
import static dev.capstan.engine.TestSite.noise;
import static dev.capstan.engine.TestSite.refusal;
import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.tuple;

import dev.capstan.api.CapstanException.Reason;
import dev.capstan.api.DataForm;
import dev.capstan.api.DataSets;
import dev.capstan.api.Dcb;
import dev.capstan.api.Member;
import dev.capstan.api.Progress;
import dev.capstan.engine.ArchiveSamples.Entry;
import dev.capstan.tape.dataset.MemberReader;
import dev.capstan.tape.image.BlockMemory;
import java.io.ByteArrayInputStream;
import java.io.ByteArrayOutputStream;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.nio.ByteBuffer;
import java.nio.charset.Charset;
import java.time.LocalDate;
import java.time.LocalDateTime;
import java.util.Arrays;
import java.util.List;
import java.util.Map;
import java.util.Set;
import org.junit.jupiter.api.Test;

/** Members of unloads and XMIT files, on volumes and in files. */
class MembersTest extends SiteTest {
  private static final DataForm TEXT =
      new DataForm(DataForm.Mode.TEXT, null, Set.of(DataForm.Liberty.TRIM));
  private static final DataForm BINARY = new DataForm(DataForm.Mode.BINARY, null, Set.of());
  private static final DataForm RDW = new DataForm(DataForm.Mode.RDW, null, Set.of());
  private static final Dcb CARDS = new Dcb("FB", 80, 3120);
  private static final Dcb SPANNED = new Dcb("VS", 32_756, 200);

  private DataSets sets() {
    return site.engine.dataSets();
  }

  private DataSets.Source store(Dcb dcb, byte[] data) {
    DataSets.Transfer written =
        sets()
            .write(
                new DataSets.Target("A.B", dcb, null, null, null, null, null),
                dcb.equals(SPANNED) ? RDW : BINARY,
                new ByteArrayInputStream(data),
                Progress.NONE);
    return new DataSets.Source(written.volsers().subList(0, 1), "1", false, Dcb.NONE, false);
  }

  private byte[] member(DataSets.Source source, String name, DataForm form) {
    ByteArrayOutputStream out = new ByteArrayOutputStream();
    sets().readMember(source, name, form, out, Progress.NONE);
    return out.toByteArray();
  }

  private static Member.Listing list(byte[] file, boolean salvage) {
    try {
      MemberReader reader = new MemberReader(null, salvage, BlockMemory.UNCOUNTED);
      return reader.listing(reader.readFile("file", new ByteArrayInputStream(file)));
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    }
  }

  private static byte[] extract(byte[] file, String name, DataForm form) {
    try {
      ByteArrayOutputStream out = new ByteArrayOutputStream();
      MemberReader reader =
          new MemberReader(new MemberReader.Wanted(name, form, out), false, BlockMemory.UNCOUNTED);
      reader.member(reader.readFile("file", new ByteArrayInputStream(file)));
      return out.toByteArray();
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    }
  }

  @Test
  void everyWrappingOfALibraryGivesTheSameMembers() throws IOException {
    start("");
    DataSets.Source unload = store(SPANNED, described(library(false)));
    DataSets.Source xmit = store(CARDS, libraryAsXmit());
    site.sendAway(xmit.volsers().get(0));
    for (DataSets.Source source :
        List.of(
            unload,
            xmit,
            new DataSets.Source(unload.volsers(), "2", true, Dcb.NONE, false),
            store(SPANNED, described(library(true))),
            store(new Dcb("U", null, 999), libraryAsXmit()),
            store(CARDS, xmit("INMCOPY", FB, cut(libraryAsXmit(), 80))),
            store(CARDS, xmit("INMCOPY", 0x48, library(false))))) {
      List<Member> members = sets().members(source, Progress.NONE).items();
      assertThat(members)
          .extracting(Member::name, Member::aliasOf, Member::records, Member::holds)
          .containsExactly(
              tuple("INNER", null, 12L, Member.Archive.XMIT),
              tuple("INNER.DEEP", null, 1L, null),
              tuple("EMPTY", null, 0L, null),
              tuple("RUN", "JOB", 3L, null),
              tuple("JOB", null, 3L, null));
      assertThat(members.get(4).ispf())
          .isEqualTo(
              new Member.Statistics(
                  "01.05",
                  LocalDate.of(2021, 3, 9),
                  LocalDateTime.of(2022, 1, 1, 23, 59, 17),
                  3,
                  2,
                  1,
                  "HERC01"));
      assertThat(member(source, "JOB", BINARY)).isEqualTo(cards("ONE", "TWO", "THREE"));
      assertThat(member(source, "run", TEXT)).asString(UTF_8).isEqualTo("ONE\nTWO\nTHREE\n");
      assertThat(member(source, "EMPTY", RDW)).isEmpty();
      assertThat(member(source, "Inner.Deep", TEXT)).asString(UTF_8).isEqualTo("DEEP DOWN\n");
      assertThat(extract(member(source, "INNER", BINARY), "DEEP", BINARY))
          .isEqualTo(cards("DEEP DOWN"));
      for (String absent : List.of("JO", "DEEP", "JOB.X", "INNER.")) {
        refusal(Reason.NOT_FOUND, () -> member(source, absent, BINARY));
      }
    }
  }

  @Test
  void aLibraryOnSeveralVolumesIsFollowed() throws IOException {
    start("pools: {default: {ranges: V00000-V00059, capacity: 64KiB}}");
    byte[] data = noise(240_000);
    DataSets.Source source =
        store(CARDS, xmit("IEBCOPY", FB, unload(FB, false, new Entry("BIG", cut(data, 3200)))));
    assertThat(sets().locate("A.B").dataSet().volsers()).hasSizeGreaterThan(3);
    assertThat(member(source, "BIG", BINARY)).isEqualTo(data);
  }

  @Test
  void textModeSaysWhatHasMembersAndOtherDataHasNone() throws IOException {
    start("");
    Map.of(
            "an IEBCOPY unload",
            store(SPANNED, described(library(false))),
            "an XMIT file",
            store(CARDS, libraryAsXmit()))
        .forEach(
            (what, source) -> {
              ByteArrayOutputStream out = new ByteArrayOutputStream();
              assertThat(
                      refusal(Reason.BAD_DATA, () -> sets().read(source, TEXT, out, Progress.NONE)))
                  .contains(what, "members");
              assertThat(out.size()).isZero();
              assertThat(refusal(Reason.BAD_DATA, () -> member(source, "INNER", TEXT)))
                  .contains("INNER is an XMIT file");
            });
    for (byte[] plain : List.of(cards("TEXT"), new byte[0])) {
      DataSets.Source source = store(CARDS, plain);
      assertThat(refusal(Reason.BAD_DATA, () -> sets().members(source, Progress.NONE)))
          .contains("has no members");
    }
  }

  @Test
  void variableRecordsAndMessagesAreRead() {
    List<byte[]> lines = List.of(text("A", 1), new byte[0], text("LONG", 300));
    byte[] sequential = xmit("INMCOPY", VB, lines);
    assertThat(list(sequential, false))
        .returns("MY.SOURCE", Member.Listing::sentAs)
        .satisfies(
            all -> assertThat(all.items()).extracting(Member::name).containsExactly("SOURCE"))
        .satisfies(
            all -> assertThat(all.messages()).extracting(Member::name).containsExactly("_MESSAGE"));
    assertThat(extract(sequential, "SOURCE", RDW)).isEqualTo(described(lines));
    assertThat(extract(sequential, "_message", TEXT)).asString(UTF_8).isEqualTo("HELLO\n");
    assertThat(extract(xmit("INMCOPY", FB, List.of()), "SOURCE", BINARY)).isEmpty();
    byte[] library =
        xmit(
            "IEBCOPY",
            VB,
            unload(VB, false, new Entry("V", List.of(described(List.of(described(lines)))))));
    assertThat(extract(library, "V", TEXT)).asString(UTF_8).isEqualTo("A\n\nLONG\n");
  }

  @Test
  void whatFollowsTheEndOfAnXmitFileIsCounted() {
    byte[] one = libraryAsXmit();
    byte[] two = ByteBuffer.allocate(2 * one.length).put(one).put(one).array();
    assertThat(list(one, false).warnings()).isEmpty();
    assertThat(list(two, false).warnings()).singleElement().asString().contains("follow the end");
  }

  @Test
  void aFileThatIsCutAnywhereIsRefused() {
    byte[] whole = libraryAsXmit();
    int end = new String(whole, Charset.forName("IBM037")).lastIndexOf("INMR06") + 6;
    for (int length = 0; length < end; length += length < end - 20 ? 7 : 1) {
      byte[] cut = Arrays.copyOf(whole, length);
      refusal(Reason.BAD_DATA, () -> list(cut, false));
      refusal(Reason.BAD_DATA, () -> extract(cut, "INNER.DEEP", BINARY));
    }
    Member.Listing salvaged = list(Arrays.copyOf(whole, end - 200), true);
    assertThat(salvaged.items()).extracting(Member::name).containsExactly("EMPTY", "RUN", "JOB");
    assertThat(salvaged.warnings()).singleElement().asString().contains("salvaged", "cut short");
  }

  @Test
  void anUnloadThatEndsAtAnyRecordOrLacksABlockIsRefused() {
    List<byte[]> records = library(false);
    for (int count = 0; count < records.size(); count++) {
      byte[] file = xmit("IEBCOPY", FB, records.subList(0, count));
      refusal(Reason.BAD_DATA, () -> extract(file, "INNER", BINARY));
    }
    List<byte[]> gap = unload(FB, false, new Entry("A", List.of(cards("1"), cards("2"))));
    gap.get(gap.size() - 1)[8]++;
    assertThat(refusal(Reason.BAD_DATA, () -> extract(xmit("IEBCOPY", FB, gap), "A", BINARY)))
        .contains("a block is missing in the member A");
    records.get(0)[0] = (byte) 0x80;
    assertThat(refusal(Reason.BAD_DATA, () -> list(xmit("IEBCOPY", FB, records), false)))
        .contains("incomplete");
    assertThat(refusal(Reason.BAD_DATA, () -> list(xmit("AMSCIPHR", FB, records), false)))
        .contains("enciphered");
  }

  @Test
  void aFaultInOneMemberLeavesTheOthersReadable() {
    byte[] file =
        xmit(
            "IEBCOPY",
            FB,
            unload(
                FB,
                false,
                new Entry("CUT", cut(Arrays.copyOf(libraryAsXmit(), 800), 400)),
                new Entry("RAGGED", List.of(new byte[81])),
                new Entry("GOOD", List.of(cards("FINE")))));
    assertThat(list(file, false).warnings())
        .satisfiesExactly(
            first -> assertThat(first).contains("CUT", "cut short"),
            second -> assertThat(second).contains("RAGGED", "80-byte"));
    assertThat(extract(file, "GOOD", BINARY)).isEqualTo(cards("FINE"));
    refusal(Reason.BAD_DATA, () -> extract(file, "CUT.JOB", BINARY));
    refusal(Reason.BAD_DATA, () -> extract(file, "RAGGED", BINARY));
  }

  @Test
  void nestingAndRecordsHaveLimits() {
    byte[] file = libraryAsXmit();
    for (int depth = 0; depth < 12; depth++) {
      file = xmit("INMCOPY", FB, cut(file, 80));
    }
    assertThat(list(file, false).warnings()).singleElement().asString().contains("too deep");
    assertThat(extract(file, "SOURCE", BINARY)).startsWith(Arrays.copyOf(file, 8));
    assertThat(
            refusal(
                Reason.BAD_DATA,
                () -> list(xmit("INMCOPY", VB, List.of(new byte[(1 << 20) + 1])), false)))
        .contains("1 MiB");
  }
}
