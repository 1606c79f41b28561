package dev.capstan.operator.cli;

import dev.capstan.api.Tape;
import java.io.FileDescriptor;
import java.io.FileOutputStream;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.util.concurrent.Callable;
import picocli.CommandLine.Command;
import picocli.CommandLine.Option;
import picocli.CommandLine.Parameters;
import picocli.CommandLine.ParentCommand;

/**
 * Puts a pipe on a tape, and back. After a failure the device is not closed but dropped, so that it
 * gets no tape mark and no name that would make it look whole.
 */
final class PipeCommands {
  private static final String DEVICE = "The tape, as a volser, dsn/NAME or drive/ADDRESS.";

  private PipeCommands() {}

  private static JavaSsh connect(Home home) throws IOException {
    new ServerProcess(home).checkRunning();
    return new JavaSsh(new SshEndpoint(home, Home.RMT));
  }

  @Command(name = "write", description = "Writes standard input to a tape, as one file.")
  static final class Write implements Callable<Integer> {
    @ParentCommand private Main main;

    @Parameters(paramLabel = "DEVICE", description = DEVICE)
    private String device;

    @Option(
        names = "--block-size",
        paramLabel = "BYTES",
        description = "The length of each block but the last. The default is 10240, as for tar.")
    private int blockSize = 10_240;

    @Override
    public Integer call() throws IOException {
      if (blockSize < 1 || blockSize > Tape.MAX_BLOCK) {
        throw new IOException("--block-size must be from 1 to " + Tape.MAX_BLOCK);
      }
      try (JavaSsh ssh = connect(main.home())) {
        byte[] block = new byte[blockSize];
        int length = System.in.readNBytes(block, 0, blockSize);
        if (length == 0) {
          throw new IOException("standard input is empty, so " + device + " is left as it was");
        }
        RmtClient drive = new RmtClient(ssh, device, true);
        for (; length > 0; length = System.in.readNBytes(block, 0, blockSize)) {
          drive.block(ByteBuffer.wrap(block, 0, length));
        }
        drive.finishWriting();
        drive.mark();
        drive.close();
      }
      return 0;
    }
  }

  @Command(name = "read", description = "Copies a tape's file to standard output.")
  static final class Read implements Callable<Integer> {
    @ParentCommand private Main main;

    @Parameters(paramLabel = "DEVICE", description = DEVICE)
    private String device;

    @Override
    public Integer call() throws IOException {
      try (JavaSsh ssh = connect(main.home());
          RmtClient drive = new RmtClient(ssh, device, false)) {
        drive.readFile(new FileOutputStream(FileDescriptor.out));
      }
      return 0;
    }
  }
}
