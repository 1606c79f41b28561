package dev.capstan.tms.tests;

import static java.nio.charset.StandardCharsets.UTF_8;

import dev.capstan.api.TmsVolume;
import dev.capstan.api.spi.TmsAdapter;
import dev.capstan.sdk.testkit.Settings;
import dev.capstan.tms.ca1.Ca1Adapter;
import dev.capstan.tms.controlt.ControlTAdapter;
import dev.capstan.tms.custom.CustomAdapter;
import dev.capstan.tms.rmm.RmmAdapter;
import dev.capstan.tms.support.FeedConfig;
import dev.capstan.tms.tlms.TlmsAdapter;
import dev.capstan.tms.zara.ZaraAdapter;
import java.io.ByteArrayInputStream;
import java.io.ByteArrayOutputStream;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.nio.charset.Charset;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.function.IntFunction;

/** A made-up feed for each reader. In each, V00001 and V00003 are scratch, and V00002 is not. */
final class SampleFeeds {
  static final Charset EBCDIC = Charset.forName("IBM037");

  record Sample(String kind, String text, String... settings) {
    TmsAdapter adapter() {
      return SampleFeeds.adapter(kind, settings);
    }

    @Override
    public String toString() {
      return kind + List.of(settings);
    }
  }

  static final Sample CA1 =
      new Sample(
          "ca1",
          """
      TMS REPORT-01  VOLUME MASTER      PAGE 1
      VOLSER  DSNAME        EXPDT     COMMENTS
      V00001  DEMO.ONE      2026/001  *SCRATCH*
      V00002  DEMO.SCRATCH  99365     *PRIVATE*
      TMS REPORT-01  VOLUME MASTER      PAGE 2
      VOLSER  DSNAME        EXPDT     COMMENTS
      V00003  DEMO.THREE    99003     *SCRATCH*
      TOTAL NUMBER OF ITEMS LISTED: 3
      """);
  static final Sample LIST = new Sample("custom", "V00001\nV00003\n");
  static final Sample CSV =
      new Sample(
          "custom",
          "volser,status,expiry\nV00001,scratch,2026-01-01\nV00002,private,2031-03-04\nV00003,scratch,\n",
          "format=csv");
  static final Sample TLMS = report("tlms", "TLMS003 VOLUME MASTER REPORT", "YES", "NO");
  static final List<Sample> ALL =
      List.of(
          CA1,
          LIST,
          CSV,
          TLMS,
          report("controlt", "CONTROL-M/TAPE VOLUME REPORT", "SCR", "PND-SCR"),
          report("zara", "ZARA VOLUME REPORT", "SCRATCH", "ACT"),
          new Sample(
              "rmm",
              "Volume Owner    Status\n------ -------- ------\nV00001 OPS      S\nV00002 OPS      M\nV00003 OPS      S\nEDG3012I 3 ENTRIES LISTED\n"),
          new Sample("rmm", "RMM DV V00001 FORCE\nRMM DV V00003 FORCE\n"),
          new Sample("rmm", extract(), "status=200-207"),
          new Sample("rmm", extract()),
          new Sample("tlms", "* SCRATCH LIST AS OF 2026-12-21\nV00001\nV00003\nTOTAL 2\n"),
          new Sample(
              "ca1",
              "* VOLUME LIST AS OF 2026-12-21\nVOLSER=V00001 STATUS=SCRATCH\nVOLSER=V00002 STATUS=ACTIVE VAULT=BANK\nVOLSER=V00003 STATUS=SCRATCH\nTOTAL 3\n"),
          new Sample(
              "custom",
              "V00001 F\nV00002 U\nV00003 F\n",
              "format=fixed",
              "volser=1-6",
              "status=8-8",
              "scratchWords=F",
              "liveWords=U"),
          new Sample(
              "custom",
              """
          [{"volser": "V00001", "status": "scratch"},
          {"volser": "V00002", "status": "active"},
          {"volser": "V00003", "status": "scratch"}]
          """,
              "format=json"));

  private SampleFeeds() {}

  private static Sample report(String kind, String title, String scratch, String live) {
    return new Sample(
        kind,
        "%s   PAGE 1\nVOLSER  DSN         STATUS\nV00001  DEMO.ONE    %s\nV00002  DEMO.TWO    %s\nV00003  DEMO.THREE  %s\nTOTAL VOLUMES 3\n"
            .formatted(title, scratch, live, scratch));
  }

  private static String extract() {
    String volume = "X   %-195s%s\n";
    return "%-48s%-56sEN+01:00:00\n".formatted("H", "21/12/2026043000")
        + volume.formatted("V00001", "SCRATCH")
        + volume.formatted("V00002", "MASTER")
        + volume.formatted("V00003", "SCRATCH");
  }

  static TmsAdapter adapter(String kind, String... settings) {
    FeedConfig config = Settings.of(FeedConfig.class, settings);
    return switch (kind) {
      case "ca1" -> new Ca1Adapter(config);
      case "rmm" -> new RmmAdapter(config);
      case "tlms" -> new TlmsAdapter(config);
      case "controlt" -> new ControlTAdapter(config);
      case "zara" -> new ZaraAdapter(config);
      default -> new CustomAdapter(config);
    };
  }

  static List<TmsVolume> read(TmsAdapter adapter, byte[] feed) throws IOException {
    List<TmsVolume> volumes = new ArrayList<>();
    adapter.read(() -> new ByteArrayInputStream(feed), volumes::add);
    return volumes;
  }

  static List<String> scratch(TmsAdapter adapter, byte[] feed) throws IOException {
    return read(adapter, feed).stream()
        .filter(volume -> volume.status() == TmsVolume.Status.SCRATCH)
        .map(volume -> volume.volser().toString())
        .toList();
  }

  /** A TMC's record, with only its volser and its scratch flag. */
  static byte[] tmcRecord(String volser, boolean scratch) {
    byte[] bytes = Arrays.copyOf(volser.getBytes(EBCDIC), 340);
    bytes[84] = (byte) (scratch ? 0x04 : 0);
    return bytes;
  }

  static byte[] tmc() {
    return ByteBuffer.allocate(4 * 340)
        .put(tmcRecord("TMSCTL", false))
        .put(tmcRecord("V00001", true))
        .put(tmcRecord("V00002", false))
        .put(tmcRecord("V00003", true))
        .array();
  }

  /** The same lines in each form in which a transfer can leave them. */
  static Map<String, byte[]> forms(String text, boolean printable) {
    Map<String, byte[]> forms = new LinkedHashMap<>();
    List<String> lines = text.lines().toList();
    for (String page : List.of("UTF-8", "UTF-16LE", "UTF-16BE", "IBM037", "IBM500", "IBM1047")) {
      Charset charset = Charset.forName(page);
      for (String end : List.of("\n", "\r\n", "\r")) {
        String joined = String.join(end, lines) + end;
        String name = page + " ending " + end.chars().boxed().toList();
        forms.put(name, joined.getBytes(charset));
        if (page.startsWith("UTF")) {
          forms.put(name + " with a mark", ("\ufeff" + joined).getBytes(charset));
        }
      }
    }
    int longest = lines.stream().mapToInt(String::length).max().orElse(0);
    if (longest <= 133) {
      forms.put(
          "fixed",
          records(
              lines.stream()
                  .map(line -> (longest <= 80 ? "%-80s" : "%-133s").formatted(line))
                  .toList(),
              length -> new byte[0]));
    }
    forms.put(
        "RDW",
        records(lines, length -> ByteBuffer.allocate(4).putShort((short) (length + 4)).array()));
    forms.put("z/OSMF", records(lines, length -> ByteBuffer.allocate(4).putInt(length).array()));
    forms.put("lower case", text.toLowerCase(Locale.ROOT).getBytes(UTF_8));
    forms.put("blanks", (String.join("   \n\n", lines) + "\n").getBytes(UTF_8));
    if (printable) {
      forms.put("ASA", ("1" + String.join("\n ", lines) + "\n").getBytes(UTF_8));
    }
    return forms;
  }

  private static byte[] records(List<String> lines, IntFunction<byte[]> prefix) {
    ByteArrayOutputStream out = new ByteArrayOutputStream();
    for (String line : lines) {
      byte[] bytes = (line.isEmpty() ? " " : line).getBytes(EBCDIC);
      out.writeBytes(prefix.apply(bytes.length));
      out.writeBytes(bytes);
    }
    return out.toByteArray();
  }
}
