package dev.capstan.operator.cli;

import dev.capstan.api.CapstanException;
import dev.capstan.tape.Images;
import dev.capstan.tape.dataset.CodePage;
import dev.capstan.tape.image.DamagedImageException;
import dev.capstan.tape.image.TapeSink;
import dev.capstan.tape.image.TapeSource;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.HexFormat;
import java.util.concurrent.Callable;
import picocli.CommandLine.Command;
import picocli.CommandLine.Option;
import picocli.CommandLine.Parameters;
import picocli.CommandLine.ParentCommand;

@Command(name = "dump", description = "Shows an image's blocks in hex and EBCDIC.")
final class ImageDumpCommand implements Callable<Integer>, TapeSink {
  private static final int WIDTH = 32;
  @ParentCommand private ImageCommands images;

  @Parameters(paramLabel = "FILE", description = "The tape image to read.")
  private Path image;

  @Option(
      names = "--file",
      paramLabel = "N",
      description = "Starts at this tape file, counted from 1.")
  private long firstFile = 1;

  @Option(
      names = "--block",
      paramLabel = "N",
      description = "Starts at this block of the tape file, counted from 1.")
  private long firstBlock = 1;

  @Option(
      names = "--count",
      paramLabel = "N",
      description = "Shows this many blocks. The default is 10.")
  private long count = 10;

  @Option(
      names = "--bytes",
      paramLabel = "N",
      description = "Shows this many bytes of each block. The default is 256.")
  private int bytes = 256;

  @Option(
      names = "--code-page",
      paramLabel = "NAME",
      description =
          "The code page in which the text is shown. The default is IBM037, and ISO-8859-1 shows ASCII.")
  private String codePage = "IBM037";

  private CodePage page = CodePage.named(codePage);
  private long file = 1;
  private long block = 1;
  private long shown;

  @Override
  public Integer call() throws IOException {
    if (firstFile < 1 || firstBlock < 1 || count < 1 || bytes < 0) {
      throw new CapstanException(
          CapstanException.Reason.INVALID,
          "--file, --block and --count start at 1, and --bytes at 0");
    }
    page = CodePage.named(codePage);
    try (ImageFile in = new ImageFile(image, images.keys())) {
      TapeSource tape = in.read(false);
      boolean more = true;
      while (more && shown < count) {
        more = tape.next(this);
      }
      System.out.println(
          more ? "Next: --file " + file + " --block " + block : "End of the tape, in file " + file);
    } catch (DamagedImageException e) {
      throw new CapstanException(
          CapstanException.Reason.BAD_IMAGE,
          image + ": " + Images.describe(e, Files.size(image)),
          e);
    }
    return 0;
  }

  private boolean hasStarted() {
    return file > firstFile || (file == firstFile && block >= firstBlock);
  }

  @Override
  public void block(ByteBuffer data) {
    if (hasStarted()) {
      shown++;
      System.out.println("File " + file + ", block " + block + ": " + data.remaining() + " bytes");
      int end = Math.min(bytes, data.remaining());
      for (int at = 0; at < end; at += WIDTH) {
        byte[] row = new byte[Math.min(WIDTH, end - at)];
        data.get(data.position() + at, row);
        StringBuilder text = new StringBuilder();
        for (byte value : row) {
          char character = page.character(value);
          text.append(character < ' ' || character > '~' ? '.' : character);
        }
        System.out.printf(
            "%06X  %-72s *%s*%n",
            at, HexFormat.of().withUpperCase().formatHex(row).replaceAll(".{8}", "$0 "), text);
      }
    }
    block++;
  }

  @Override
  public void mark() {
    if (hasStarted()) {
      System.out.println("Tape mark " + file);
    }
    file++;
    block = 1;
  }
}
