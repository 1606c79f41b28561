package dev.capstan.host.ftp;

import static java.nio.charset.StandardCharsets.ISO_8859_1;
import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;

import dev.capstan.api.DataSets;
import dev.capstan.api.Volser;
import dev.capstan.api.Volume;
import java.io.IOException;
import java.nio.charset.StandardCharsets;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.Random;
import org.junit.jupiter.api.AutoClose;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.Timeout;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;

/** What goes in comes back, in every format and representation. */
@Timeout(120)
class RecordsTest {
  @AutoClose private FtpSite site;
  @AutoClose private ActiveClient zos;

  @BeforeEach
  void start(@TempDir Path home) throws IOException {
    site = new FtpSite(home);
    zos = site.signIn();
  }

  @ParameterizedTest
  @CsvSource({
    "FIXrecfm 4000 LRECL=4000 RECFM=F BLKSIZE=4000, F, 4000, 4000, 4000",
    "FIXrecfm 80 LRECL=80 RECFM=FB BLKSIZE=32720, FB, 32720, 80, 80",
    "VARrecfm LRECL=5004 RECFM=V BLKSIZE=5008, V, 5008, 0, 5000",
    "VARrecfm Lrecl=256 Recfm=VB BLKSIZE=27998, VB, 27998, 0, 252",
    "VARrecfm LRECL=32767 RECFM=VBS BLKSIZE=4096, VBS, 4096, 0, 32763",
    "VARrecfm LRECL=X RECFM=VBS BLKSIZE=27998, VBS, 27998, 0, 150000",
    "VARrecfm LRECL=32760 RECFM=U BLKSIZE=32760, U, 32760, 1, 32760",
    "VARrecfm, VB, 32760, 0, 32752"
  })
  void recordsComeBackFromSeveralVolumesThatWereEvicted(
      String announced, String recfm, int blksize, int shortest, int longest) throws IOException {
    Random random = new Random(announced.hashCode());
    List<byte[]> records = new ArrayList<>(List.of(new byte[shortest], Framing.noise(longest)));
    for (long bytes = 0; bytes < 700_000; bytes += records.get(records.size() - 1).length) {
      records.add(new byte[shortest + random.nextInt(longest - shortest + 1)]);
      random.nextBytes(records.get(records.size() - 1));
    }
    String name = "'PROD.WEEKLY.BACKUP.OF.PAYROLL'";
    zos.set("TYPE E", "MODE B", "SITE " + announced);
    assertThat(zos.put("STOR " + name, Framing.blocks(records, random)))
        .startsWith("226 Stored PROD.WEEKLY.BACKUP.OF.PAYROLL")
        .contains(records.size() + " records");
    DataSets.Found found = site.dataSets.locate("PROD.WEEKLY.BACKUP.OF.PAYROLL").dataSet();
    assertThat(found.volsers()).hasSizeGreaterThan(2);
    assertThat(found.first().recfm()).isEqualTo(recfm);
    assertThat(found.first().blksize()).isEqualTo(blksize);
    found.volsers().forEach(site::sendAway);

    assertThat(Framing.fromBlocks(zos.get("RETR " + name))).containsExactlyElementsOf(records);
    zos.set("TYPE I", "MODE S", "STRU R");
    assertThat(zos.get("RETR " + name)).isEqualTo(Framing.escaped(records));
    assertThat(zos.put("STOR AGAIN", Framing.escaped(records))).startsWith("226 ");
    zos.set("STRU F", "SITE RDW");
    byte[] plain = zos.get("RETR AGAIN");
    assertThat(zos.put("STOR THIRD", plain)).startsWith("226 ");
    assertThat(zos.say("SIZE THIRD")).isEqualTo("213 " + plain.length);
    zos.set("MODE B");
    assertThat(Framing.fromBlocks(zos.get("RETR THIRD"))).containsExactlyElementsOf(records);
  }

  @ParameterizedTest
  @CsvSource({
    "MODE B, 800001C1 C00001C2, 800001C1 800001C2 400000",
    "MODE B, 800001C1 400001C2, 800001C1 800001C2 400000",
    "MODE B, 000001C1 100001F1 000001C2 400000, 800002C1C2 400000",
    "MODE B, 400000, 400000",
    "STRU R, C1FF01 C2FF03, C1FF01 C2FF01 FF02",
    "STRU R, FFFF FF01 FF01 C2FF02, FFFF FF01 FF01 C2FF01 FF02",
    "MODE S, C115 15 C2, C115 15 C215"
  })
  void eachWayToEndARecordAndAFileIsUnderstood(String mode, String sent, String back)
      throws IOException {
    zos.set("TYPE E", mode, "SITE VARrecfm");
    assertThat(zos.put("STOR A", Framing.hex(sent))).startsWith("226 ");
    assertThat(zos.get("RETR A")).isEqualTo(Framing.hex(back));
  }

  @Test
  void theDialogueOfABatchJobInAscii() throws IOException {
    assertThat(
            zos.say(
                "SITE FIXrecfm 80 LRECL=80 RECFM=FB BLKSIZE=32720 PRI=15 SEC=5 TRACKS Unit=SYSDA"))
        .isEqualTo("200 SITE is accepted; passed over PRI=15 SEC=5 TRACKS UNIT=SYSDA");
    zos.set("SITE EXPDT=2031/365 DATAC=PAYCLASS JOB=NIGHTLY");
    String text = "IF A \u00AC= B\r\n\r\n  COST 5\u00A2\r\n";
    assertThat(zos.put("STOR 'user1.source'", text.getBytes(ISO_8859_1))).startsWith("226 Stored");

    Volume volume = site.volumes.get(new Volser("P00000"));
    assertThat(volume.group()).isEqualTo("pay");
    assertThat(volume.datasets().get(0).expires()).isEqualTo("2031-12-31");
    assertThat(volume.datasets().get(0).job()).isEqualTo("NIGHTLY");
    assertThat(zos.text("RETR USER1.SOURCE")).isEqualTo(text);
    assertThat(zos.set("SITE TRAIL").text("RETR USER1.SOURCE")).hasSize(3 * 82);
    assertThat(zos.set("TYPE I").get("RETR USER1.SOURCE"))
        .isEqualTo(
            Framing.ebcdic("%-80s%-80s%-80s".formatted("IF A \u00AC= B", "", "  COST 5\u00A2")));
    assertThat(zos.say("SIZE USER1.SOURCE")).isEqualTo("213 240");
  }

  @Test
  void aPlainStreamOfVariableRecordsNeedsItsRdws() throws IOException {
    zos.set("TYPE I", "SITE VARrecfm Lrecl=256 Recfm=VB BLKSIZE=27998");
    assertThat(zos.put("STOR V", Framing.ebcdic("ONETWO")))
        .startsWith("550 ")
        .contains("LOCSITE RDW", "MODE B");
    assertThat(site.privateVolumes()).isEmpty();
    byte[] described = Framing.hex("00050000 C1 00060000 C2C3");
    assertThat(zos.put("STOR V", described)).startsWith("226 ");
    assertThat(zos.get("RETR V")).isEqualTo(described);
    assertThat(zos.set("SITE NORDW").get("RETR V")).isEqualTo(Framing.hex("C1C2C3"));
    assertThat(zos.put("STOR W", described)).startsWith("504 ");
  }

  @Test
  void aPlainStreamOfUndefinedRecordsIsKeptWithAWarning() throws IOException {
    byte[] file = Framing.noise(100_001);
    assertThat(zos.set("TYPE I").put("STOR FILE", file)).startsWith("226 Stored");
    zos.set("SITE VARrecfm LRECL=32760 RECFM=U BLKSIZE=32760");
    assertThat(zos.put("STOR DUMP", file)).contains("226-Warning", "bounds of its blocks");
    assertThat(zos.get("RETR DUMP")).isEqualTo(file);
  }

  @Test
  void aFormatThatWasRefusedStopsTheNextStore() throws IOException {
    zos.set("TYPE I", "SITE FIXrecfm 80");
    assertThat(zos.say("SITE RECFM=XB LRECL=40")).startsWith("501 RECFM=XB");
    zos.set("SITE RETPD=30");
    assertThat(zos.put("STOR A", new byte[80])).startsWith("503 SITE RECFM=XB was refused");
    zos.set("SITE FIXrecfm 40");
    assertThat(zos.put("STOR A", new byte[80])).contains("2 records");
  }

  @Test
  void textThatCannotComeBackAsItWasIsRefusedOrWarnedOf() throws IOException {
    byte[] utf8 = "Gr\u00FC\u00DFe 5\u20AC\r\n".getBytes(UTF_8);
    assertThat(zos.put("STOR GUESS", utf8)).contains("looks like UTF-8");
    assertThat(zos.get("RETR GUESS")).isEqualTo(utf8);
    assertThat(zos.put("STOR WIDE", "a\n".getBytes(StandardCharsets.UTF_16)))
        .startsWith("550 ")
        .contains("byte-order mark");
    zos.set("SITE MBDATACONN=(IBM-1140,UTF-8)");
    assertThat(zos.put("STOR EURO", utf8)).startsWith("226 Stored");
    assertThat(zos.get("RETR EURO")).isEqualTo(utf8);
    assertThat(zos.set("SITE SBD=(IBM-1140,ISO8859-1)").get("RETR EURO")).isNull();
    assertThat(zos.outcome).startsWith("550 record 1 has U+20AC");

    assertThat(zos.set("TYPE E", "MODE B").put("STOR ODD", Framing.hex("C00003 15250D")))
        .startsWith("226 ");
    assertThat(zos.set("TYPE A").get("RETR ODD")).isEqualTo(Framing.hex("800003 850A0D 400000"));
    assertThat(zos.put("STOR ODD2", Framing.hex("C00003 850A0D"))).contains(" 1 records");
    assertThat(zos.set("MODE S").get("RETR ODD2")).isNull();
    assertThat(zos.outcome).contains("would end its line");
    assertThat(zos.set("TYPE E").get("RETR ODD2")).isNull();
    assertThat(zos.outcome).contains("X'15'");
  }

  @ParameterizedTest
  @ValueSource(strings = {"\n", "\r", "\r\n", "\r\r\n"})
  void anyLineEndingGivesTheSameRecords(String end) throws IOException {
    zos.put("STOR A", "a~~b~~".replace("~", end).getBytes(UTF_8));
    assertThat(zos.text("RETR A")).isEqualTo("a\r\n\r\nb\r\n\r\n");
  }

  @Test
  void shortFixedRecordsAreFilledOnlyAsText() throws IOException {
    zos.set("MODE B", "SITE FIXrecfm 3");
    assertThat(zos.set("TYPE I").put("STOR A", Framing.hex("C00001C1")))
        .startsWith("550 ")
        .contains("exactly 3");
    assertThat(zos.set("TYPE E").put("STOR A", Framing.hex("E00001C1")))
        .contains("filled with blanks", "suspected errors");
    assertThat(zos.get("RETR A")).isEqualTo(Framing.hex("800003C14040 400000"));
  }

  @Test
  void appendingGoesOnFromTheLastRecordAndOntoNewVolumes() throws IOException {
    byte[] all = Framing.noise(800_000);
    zos.set("TYPE I", "SITE FIXrecfm 80 BLKSIZE=8000");
    int at = 0;
    for (int length : new int[] {0, 240, 300_000, 0, 160, 499_600}) {
      assertThat(zos.put("APPE PROD.LOG.OF.EVERY.DAY", Arrays.copyOfRange(all, at, at + length)))
          .startsWith("226 ");
      at += length;
      site.privateVolumes().forEach(volume -> site.sendAway(volume.volser()));
      assertThat(zos.get("RETR PROD.LOG.OF.EVERY.DAY")).isEqualTo(Arrays.copyOf(all, at));
      assertThat(zos.say("SIZE PROD.LOG.OF.EVERY.DAY")).isEqualTo("213 " + at);
    }
    assertThat(site.privateVolumes()).hasSize(4);
    assertThat(zos.set("SITE LRECL=40").put("APPE PROD.LOG.OF.EVERY.DAY", new byte[80]))
        .startsWith("550 ")
        .contains("LRECL=80");
    assertThat(zos.set("SITE LRECL=80").put("APPE PROD.LOG.OF.EVERY.DAY", new byte[400_001]))
        .startsWith("550 ");
    assertThat(zos.get("RETR PROD.LOG.OF.EVERY.DAY")).isEqualTo(all);
    assertThat(site.privateVolumes()).hasSize(4);
  }
}
