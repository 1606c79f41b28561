package dev.capstan.itests;

import static org.awaitility.Awaitility.await;

import java.io.BufferedInputStream;
import java.io.BufferedOutputStream;
import java.io.IOException;
import java.io.InputStream;
import java.io.OutputStream;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import org.junit.jupiter.api.Test;

/** A PUT of 2 GiB beside the HTTP import of the same bytes, with a heap of 256 MiB. */
class FtpBenchmark {
  @Test
  void putBesideHttp() throws IOException {
    try (RunningSite site = new RunningSite()) {
      site.environment.put("JAVA_OPTS", "-Xmx256m");
      site.write("etc/site.yaml", "scratch: {hold: 0}").start();
      site.shell("tape:queue-hold", "--backstore", "local").succeeded();
      site.run(
              "sh",
              "-c",
              "\"$1\" -m 2048 -d records - > records",
              "sh",
              Figures.tapebench(site.home))
          .succeeded();
      String http =
          "curl -sSf --noproxy '*' -o out -H 'Authorization: Bearer %s' "
              .formatted(site.api.token());
      String api = site.api.url() + "/api/v1";
      String ftp = "curl -sS --noproxy '*' -u any:%s ".formatted(site.api.token());
      String folder = "ftp://127.0.0.1:" + Ftp.port(site);
      site.run(
              "sh",
              "-c",
              ftp
                  + "-T records "
                  + folder
                  + "/FIRST && "
                  + ftp
                  + "-o image "
                  + folder
                  + "/volumes/V00000.aws")
          .succeeded();
      writeBlocks(site.home.resolve("records"), site.home.resolve("blocks"));
      String format = "-Q 'SITE FIXrecfm 128 BLKSIZE=32640' ";
      new Race(site, 2L << 30)
          .with("HTTP import", http + "-X POST -T image " + api + "/volumes?volser=V00500")
          .with("FTP image", ftp + "-T image " + folder + "/volumes/V00500.aws")
          .with(
              "HTTP data set",
              http + "-X POST -T records '" + api + "/datasets?dsn=A&lrecl=128&blksize=32640'")
          .with("FTP data set", ftp + format + "-T records " + folder + "/A")
          .with(
              "FTP data set in block mode", ftp + format + "-Q 'MODE B' -T blocks " + folder + "/A")
          .run("2 GiB in", () -> scratchAll(site));
    }
  }

  private static void scratchAll(RunningSite site) {
    site.api
        .get("/volumes?state=private")
        .path("items")
        .forEach(
            volume -> site.api.post("/volumes/" + volume.path("volser").asText() + "/scratch"));
    await()
        .atMost(Duration.ofMinutes(2))
        .until(() -> site.api.get("/status").at("/cache/used").asLong() == 0);
  }

  private static void writeBlocks(Path records, Path blocks) throws IOException {
    try (InputStream in = new BufferedInputStream(Files.newInputStream(records));
        OutputStream out = new BufferedOutputStream(Files.newOutputStream(blocks))) {
      for (byte[] record = in.readNBytes(128); record.length > 0; record = in.readNBytes(128)) {
        out.write(new byte[] {(byte) 0x80, 0, (byte) 128});
        out.write(record);
      }
      out.write(new byte[] {0x40, 0, 0});
    }
  }
}
