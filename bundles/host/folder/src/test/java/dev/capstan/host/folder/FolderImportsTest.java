package dev.capstan.host.folder;

import static org.assertj.core.api.Assertions.assertThat;
import static org.awaitility.Awaitility.await;

import dev.capstan.api.Volser;
import dev.capstan.api.VolserFilter;
import dev.capstan.api.Volume;
import dev.capstan.api.Volumes;
import dev.capstan.backstore.file.FileBackstore;
import dev.capstan.engine.Engine;
import dev.capstan.support.folder.Inbox;
import java.io.ByteArrayInputStream;
import java.io.IOException;
import java.nio.channels.FileChannel;
import java.nio.file.DirectoryStream;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Clock;
import java.time.Duration;
import java.time.Instant;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.HexFormat;
import java.util.List;
import org.junit.jupiter.api.AutoClose;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.Timeout;
import org.junit.jupiter.api.io.TempDir;

/** A folder on a real engine, one pass at a time. */
@Timeout(120)
class FolderImportsTest {
  private static final byte[] IMAGE =
      HexFormat.of().parseHex("03000000A000C1C2C3000003004000000000004000");

  @TempDir Path home;
  @AutoClose private Engine engine;
  private Path folder;
  private FolderImports imports;
  private FolderImports.Backlog backlog;
  private Instant now = Instant.now();

  private void start(String copies, boolean marker) throws IOException {
    Files.writeString(
        Files.createDirectories(home.resolve("etc")).resolve("site.yaml"),
        "groups: {default: {copies: [" + copies + "]}}\ntimeouts: {backstore: 500ms, stop: 0}\n");
    engine = new Engine(home, Clock.systemUTC(), FileChannel::open);
    addBackstore("local");
    folder = Files.createDirectories(home.resolve("inbox"));
    watchAnew(marker);
  }

  /** As a restart or another node does. */
  private void watchAnew(boolean marker) {
    imports =
        new FolderImports(
            "inbox",
            new Inbox(home, "inbox"),
            marker,
            0,
            engine.volumes(),
            engine.admin().access(),
            () -> now);
  }

  private void addBackstore(String name) {
    engine.plugins().backstores().add(name, new FileBackstore(home.resolve(name)));
  }

  private void look(int times) throws IOException {
    for (int i = 0; i < times; i++) {
      now = now.plus(Duration.ofHours(1));
      imports.run(latest -> backlog = latest);
    }
  }

  private List<String> volsers() {
    return engine
        .volumes()
        .list(VolserFilter.all(), Volume.State.PRIVATE, null, 99)
        .items()
        .stream()
        .map(volume -> volume.volser().value())
        .toList();
  }

  private List<String> receipts(String where) throws IOException {
    List<String> texts = new ArrayList<>();
    try (DirectoryStream<Path> all =
        Files.newDirectoryStream(Files.createDirectories(folder.resolve(where)), "*.txt")) {
      for (Path each : all) {
        texts.add(Files.readString(each));
      }
    }
    return texts;
  }

  @Test
  void aFileIsTakenOnlyWhenItHasStoppedChanging() throws IOException {
    start("local", false);
    Path file = Files.write(folder.resolve("t00042.aws"), Arrays.copyOf(IMAGE, 9));
    Files.write(folder.resolve("T00043.aws.part"), IMAGE);
    look(1);
    Files.write(file, IMAGE);
    look(1);
    assertThat(volsers()).isEmpty();
    look(1);
    assertThat(volsers()).containsExactly("T00042");
    assertThat(file).doesNotExist();
    assertThat(receipts("done"))
        .singleElement()
        .asString()
        .startsWith("Imported T00042: 1 blocks, 2 tape marks");
    assertThat(engine.admin().access().trail(Long.MAX_VALUE, 1).get(0).act())
        .isEqualTo("import t00042.aws");
  }

  @Test
  void withAMarkerItWaitsForThat() throws IOException {
    start("local", true);
    Files.write(folder.resolve("a long name.aws"), IMAGE);
    look(3);
    assertThat(volsers()).isEmpty();
    Files.createFile(folder.resolve("a long name.aws.done"));
    look(1);
    assertThat(volsers()).containsExactly("V00000");
  }

  @Test
  void whatCannotBeImportedIsKeptWithItsReason() throws IOException {
    start("local", false);
    engine
        .volumes()
        .importImage(
            new ByteArrayInputStream(Arrays.copyOf(IMAGE, 15)),
            new Volumes.ImportOptions(new Volser("TAKEN"), null, false));
    Files.write(folder.resolve("TAKEN.aws"), IMAGE);
    Files.write(folder.resolve("CUT.aws"), Arrays.copyOf(IMAGE, 17));
    Files.createFile(folder.resolve("EMPTY.aws"));
    Files.createSymbolicLink(folder.resolve("LINK.aws"), Files.write(home.resolve("other"), IMAGE));
    look(2);
    assertThat(volsers()).containsExactly("TAKEN");
    assertThat(backlog.refused()).isEqualTo(4);
    assertThat(String.join("", receipts("refused")))
        .contains("private already", "Nothing was imported", "link");
  }

  @Test
  void aFileThatWasImportedJustBeforeACrashCountsAsDone() throws IOException {
    start("local", false);
    engine
        .volumes()
        .importImage(
            new ByteArrayInputStream(IMAGE),
            new Volumes.ImportOptions(new Volser("T00001"), null, false));
    Files.write(folder.resolve("T00001.aws"), IMAGE);
    look(2);
    assertThat(receipts("done")).hasSize(1);
    assertThat(backlog).isEqualTo(FolderImports.Backlog.NONE);
  }

  @Test
  void aFileThatCannotBeMovedIsImportedOnce() throws IOException {
    start("local", false);
    Path inTheWay = Files.createSymbolicLink(folder.resolve("done"), home.resolve("not mounted"));
    Files.write(folder.resolve("no volser here.aws"), IMAGE);
    look(4);
    assertThat(backlog.waiting()).contains("cannot be read or moved");
    Files.delete(inTheWay);
    look(1);
    assertThat(receipts("done")).hasSize(1);
    assertThat(volsers()).containsExactly("V00000");
  }

  @Test
  void aFileStaysUntilItsDemandedCopyIsStoredAndIsImportedOnce() throws IOException {
    start("local, {backstore: far, beforeUnload: true}", false);
    Path file = Files.write(folder.resolve("no volser here.aws"), IMAGE);
    look(4);
    assertThat(file).exists();
    assertThat(backlog.waiting()).contains("no volser here.aws", "lacks a copy");
    watchAnew(false);
    look(3);
    addBackstore("far");
    await()
        .atMost(Duration.ofMinutes(1))
        .until(
            () -> {
              look(1);
              return Files.notExists(file);
            });
    assertThat(folder.toFile().list()).containsExactlyInAnyOrder(".lock", "done");
    assertThat(volsers()).containsExactly("V00000");
    assertThat(backlog).isEqualTo(FolderImports.Backlog.NONE);
  }
}
