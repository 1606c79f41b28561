package dev.capstan.host.rmt;

import static java.nio.charset.StandardCharsets.ISO_8859_1;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.capstan.api.Confinement;
import dev.capstan.engine.Engine;
import java.io.ByteArrayInputStream;
import java.io.ByteArrayOutputStream;
import java.io.EOFException;
import java.io.IOException;
import java.nio.channels.FileChannel;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Clock;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.Timeout;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

/** The protocol against the real engine, with no SSH. */
@Timeout(120)
class RmtSessionTest {
  @TempDir Path home;
  private Engine engine;
  private final ByteArrayOutputStream messages = new ByteArrayOutputStream();

  @BeforeEach
  void start() throws IOException {
    Files.createDirectories(home.resolve("etc"));
    Files.writeString(home.resolve("etc/site.yaml"), "timeouts: {stop: 0}\n");
    engine = new Engine(home, Clock.systemUTC(), FileChannel::open);
  }

  @AfterEach
  void stop() {
    engine.close();
  }

  /** Runs one session, with {@code ~} for a newline. The text of errors is left out. */
  private String codes(String commands) throws IOException {
    return codes(commands, true);
  }

  private String codes(String commands, boolean endsInOrder) throws IOException {
    ByteArrayOutputStream out = new ByteArrayOutputStream();
    new RmtSession(
            new RmtDeviceOpener(
                engine.drives(),
                engine.volumes(),
                engine.admin().access(),
                new RmtKeys.Key("test", "ssh-ed25519", "none", Confinement.NONE),
                new PendingCloses()),
            "test",
            new ByteArrayInputStream(commands.replace('~', '\n').getBytes(ISO_8859_1)),
            out,
            messages)
        .serve(() -> endsInOrder);
    return out.toString(ISO_8859_1).replace('\n', '~').replaceAll("(E\\d+~)[^~]*~", "$1");
  }

  @Test
  void aFileThatWasCutShortEndsInAnError() throws IOException {
    assertThat(codes("OV00001~1~W3~oneI5~1~W3~cut", false)).isEqualTo("A0~A3~A1~A3~");
    assertThat(codes("OV00001~0~R9~R9~R9~R9~R9~C~")).isEqualTo("A0~A3~oneA0~A3~cutE5~E5~A0~");
    assertThat(messages.toString(ISO_8859_1)).contains("no tape mark");
  }

  @Test
  void anOrderlyEndClosesUnlessItCutsACommand() throws IOException {
    codes("Odsn/A~1~W3~one");
    assertThatThrownBy(() -> codes("Odsn/A~1~W3~twoW3~x")).isInstanceOf(EOFException.class);
    assertThat(codes("Odsn/A~0~R9~R9~C~")).isEqualTo("A0~A3~oneA0~A0~");
  }

  @Test
  void aReadGrowsItsBufferOnlyForABlockThatNeedsIt() throws IOException {
    String large = "x".repeat(300_000);
    codes("OV00001~1~W1~aW300000~" + large + "W300000~" + large + "W1~bC~");
    assertThat(codes("OV00001~0~R8388608~R299999~R8388608~R8388608~R9~C~"))
        .isEqualTo("A0~A1~aE12~A300000~" + large + "A1~bA0~A0~");
  }

  @Test
  void aBlankTapeAndAClosedFileEndQuietly() throws IOException {
    assertThat(codes("OV00001~66~R9~W3~oneC~")).isEqualTo("A0~A0~A3~A0~");
    assertThat(codes("OV00001~0~R9~R9~R9~R9~C~")).isEqualTo("A0~A3~oneA0~A0~E5~A0~");
  }

  @Test
  void aVersionOneRewindErasesNothing() throws IOException {
    codes("OV00001~1~W3~oneC~");
    assertThat(codes("OV00001~2~I-1~0~I5~1~R9~C~")).isEqualTo("A0~A1~A1~A3~oneA0~");
  }

  @Test
  void versionOneAppendsAndTellsThePosition() throws IOException {
    codes("OV00001~1~W3~oneC~");
    assertThat(codes("v~OV00001~2~I-1~0~i4~1~W3~twosBI0~1~sFsTsxI13~1~i0~1~C~"))
        .isEqualTo("A1~A0~A1~A1~A3~A1~A1~A2~A114~E22~E22~E22~A0~");
    assertThat(codes("OV00001~0~R9~R9~R9~R9~C~")).isEqualTo("A0~A3~oneA0~A3~twoA0~A0~");
  }

  @ParameterizedTest
  @CsvSource({
    "0, true, false, false",
    "577, false, true, true",
    "2|64, true, true, true",
    "1 | O_CREAT, false, true, true",
    "CREAT|TRUNC, true, false, true",
    "1 O_WRONLY|O_CREAT|O_TRUNC, false, true, true",
    "66 O_RDWR|O_LARGEFILE, true, true, false"
  })
  void openFlagsAreNumbersOrNames(String flags, boolean reads, boolean writes, boolean creates)
      throws RmtException {
    assertThat(OpenMode.parse(flags)).isEqualTo(new OpenMode(reads, writes, creates));
  }

  @Test
  void otherOpenFlagsAreRefused() throws IOException {
    assertThat(codes("OV00001~junk~OV00001~~OV00001~1|~")).isEqualTo("E22~E22~E22~");
  }
}
