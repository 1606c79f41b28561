package dev.capstan.itests;

import static java.nio.charset.StandardCharsets.UTF_8;
import static java.util.stream.Collectors.toMap;
import static org.assertj.core.api.Assertions.assertThat;

import com.fasterxml.jackson.databind.JsonNode;
import java.io.IOException;
import java.net.URLEncoder;
import java.net.http.HttpResponse;
import java.nio.file.DirectoryStream;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.HexFormat;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.TreeMap;
import java.util.stream.IntStream;
import org.junit.jupiter.api.AutoClose;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

/**
 * The members of published XMIT files and tapes, against Hercules's {@code dasdload} and {@code
 * dasdpdsu}.
 */
class MembersInterop {
  private static final Path CORPUS =
      Path.of(System.getProperty("shared", "../../shared"), "corpus").toAbsolutePath();
  @AutoClose private static final RunningSite SITE = RunningSite.started("");

  private final Api api = SITE.api;
  @TempDir private Path work;

  /** Loads an XMIT file onto a disk, and takes each member off it again, in hex. */
  private Map<String, String> readByHercules(byte[] xmit) throws IOException {
    Path folder = Files.createTempDirectory(work, "hercules");
    Files.write(folder.resolve("in.xmi"), xmit);
    Files.writeString(folder.resolve("plan"), "WORK01 3390 10\nA.PDS XMIT in.xmi\n");
    Run.of("sh", "-c", "cd \"$1\" && dasdload plan disk 0 && dasdpdsu disk A.PDS", "sh", folder)
        .succeeded();
    Map<String, String> members = new TreeMap<>();
    try (DirectoryStream<Path> files = Files.newDirectoryStream(folder, "*.mac")) {
      for (Path file : files) {
        members.put(
            file.getFileName().toString().replace(".mac", "").toUpperCase(Locale.ROOT),
            HexFormat.of().formatHex(Files.readAllBytes(file)));
      }
    }
    return members;
  }

  private byte[] download(String path) {
    HttpResponse<byte[]> answer = api.call("GET", path).response();
    assertThat(answer.statusCode()).as(path).isEqualTo(200);
    return answer.body();
  }

  private Map<String, String> readOverHttp(String dataSet) {
    return api.get(dataSet + "/members").get("items").findValuesAsText("name").stream()
        .collect(
            toMap(
                name -> name,
                name ->
                    HexFormat.of()
                        .formatHex(
                            download(dataSet + "/members/" + URLEncoder.encode(name, UTF_8)))));
  }

  @ParameterizedTest
  @CsvSource({"test_pds.xmi,4", "test_pds_msg.xmi,2"})
  void anXmitFileGivesWhatHerculesDoesOnAVolumeAndOffline(String name, int count)
      throws IOException {
    Path file = CORPUS.resolve("xmit").resolve(name);
    Map<String, String> theirs = readByHercules(Files.readAllBytes(file));
    assertThat(theirs).hasSize(count);
    api.call("POST", "/datasets?recfm=FB&lrecl=80&dsn=" + name, Files.readAllBytes(file)).json(201);
    assertThat(readOverHttp("/datasets/" + name)).isEqualTo(theirs);
    for (Map.Entry<String, String> member : theirs.entrySet()) {
      Path ours = work.resolve(member.getKey());
      SITE.capstan("image", "extract", "--member", member.getKey(), file, ours).succeeded();
      assertThat(ours).hasBinaryContent(HexFormat.of().parseHex(member.getValue()));
    }
  }

  @Test
  void anUnloadAndXmitFilesOnATapeGiveWhatHerculesDoes() throws IOException {
    api.importImage("volser=XMI", Files.readAllBytes(CORPUS.resolve("tapes/xmi-test_tape.aws")));
    Map<String, String> theirs = readByHercules(download("/volumes/XMI/datasets/4"));
    assertThat(theirs).containsOnlyKeys("JES2HIST", "JES2JPG", "SNAKE", "XMIT");
    assertThat(readOverHttp("/volumes/XMI/datasets/4")).isEqualTo(theirs);
    assertThat(readOverHttp("/volumes/XMI/datasets/2")).isEqualTo(theirs);
    // Data set 3 is an XMIT file of the job that data set 1 has.
    assertThat(download("/volumes/XMI/datasets/3/members/DATA"))
        .isEqualTo(download("/volumes/XMI/datasets/1"));
  }

  /** ISPF's own count of lines checks ours. The load module of the last has a note list. */
  @ParameterizedTest
  @CsvSource({
    "tk5-mp3270.aws,TK5,11,178",
    "moshix-moshix.aws,MOSHIX,1,36",
    "mvt-vslink.aws,VSLINK,1,1"
  })
  void everyUnloadOnAPublishedTapeIsListedWhole(
      String name, String volser, int unloads, int members) throws IOException {
    JsonNode volume =
        api.importImage(
            "volser=" + volser, Files.readAllBytes(CORPUS.resolve("tapes").resolve(name)));
    List<JsonNode> listings =
        IntStream.rangeClosed(1, volume.get("datasets").size())
            .mapToObj(
                n ->
                    api.call("GET", "/volumes/" + volser + "/datasets/" + n + "/members")
                        .response())
            .filter(answer -> answer.statusCode() == 200)
            .map(answer -> Api.parse(answer.body()))
            .toList();
    assertThat(listings)
        .hasSize(unloads)
        .allSatisfy(listing -> assertThat(listing.get("warnings")).isEmpty());
    assertThat(
            listings.stream().flatMap(listing -> listing.get("items").findParents("name").stream()))
        .filteredOn(member -> member.get("aliasOf").isNull())
        .hasSize(members)
        .allSatisfy(
            member -> {
              if (member.hasNonNull("ispf")) {
                assertThat(member.get("records"))
                    .as(member.toString())
                    .isEqualTo(member.at("/ispf/lines"));
              }
            });
  }
}
