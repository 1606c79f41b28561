package dev.capstan.host.ftp;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;

import dev.capstan.api.CapstanException;
import dev.capstan.api.DataForm;
import dev.capstan.support.text.ImageNames;
import dev.capstan.tape.dataset.RecordLayout;
import java.io.ByteArrayInputStream;
import java.io.ByteArrayOutputStream;
import java.io.IOException;
import java.net.InetAddress;
import java.util.function.Supplier;

/** Jazzer's targets. Bad input must end in a refusal, and never in another exception. */
public final class Fuzzers {
  private Fuzzers() {}

  /** Bytes of a control connection, through every parser that an argument can reach. */
  public static final class Commands {
    private Commands() {}

    public static void fuzzerTestOneInput(byte[] bytes) {
      CommandParser parser = new CommandParser();
      SiteParameters site = new SiteParameters();
      FtpPath[] folder = {FtpPath.ROOT};
      for (byte each : bytes) {
        Command command = parser.take(each);
        if (command == null) {
          continue;
        }
        answer(() -> site.take(command.required()));
        answer(() -> RecordLayout.forWriting(site.dcb(), DataForm.Mode.RDW));
        answer(() -> site.target("A", site.dcb()));
        answer(() -> Representation.DEFAULT.after(command));
        answer(
            () ->
                DataAddress.port(
                    new Command("PORT", command.argument()), InetAddress.getLoopbackAddress()));
        answer(
            () ->
                DataAddress.port(
                    new Command("EPRT", command.argument()), InetAddress.getLoopbackAddress()));
        answer(() -> ImageNames.volserOf(folder[0].resolve(command.argument()).name()));
        answer(() -> folder[0] = folder[0].changeTo(command.argument()));
        assertThat(FtpPath.ROOT.changeTo(folder[0].toString())).isEqualTo(folder[0]);
      }
    }

    /** Whatever a reply quotes, it is one line. */
    private static void answer(Supplier<Object> parse) {
      Reply reply;
      try {
        reply = new Reply(200, String.valueOf(parse.get()));
      } catch (Refusal e) {
        reply = e.reply();
      } catch (CapstanException e) {
        reply = Reply.of(e);
      }
      assertThat(new String(reply.bytes(), UTF_8).lines().count()).isOne();
    }
  }

  /** Bytes of a data connection. Records that are accepted must survive being sent back. */
  public static final class Records {
    private Records() {}

    public static void fuzzerTestOneInput(byte[] bytes) throws IOException {
      for (int mode = 0; mode < 3; mode++) {
        Representation wire = new Representation(Representation.Type.EBCDIC, mode == 1, mode == 2);
        byte[] records;
        try {
          records = read(wire, bytes);
        } catch (IOException refused) {
          continue;
        }
        ByteArrayOutputStream back = new ByteArrayOutputStream();
        RecordWriter writer = wire.writer(back);
        new RdwOutput(writer).write(records);
        writer.finish();
        assertThat(read(wire, back.toByteArray())).isEqualTo(records);
      }
    }

    private static byte[] read(Representation wire, byte[] bytes) throws IOException {
      return new RdwInput(wire.reader(new ByteArrayInputStream(bytes), () -> false), 0)
          .readAllBytes();
    }
  }
}
