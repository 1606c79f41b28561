package dev.capstan.host.ftp;

import dev.capstan.api.CapstanException;
import dev.capstan.api.ImageFormat;
import dev.capstan.api.Progress;
import dev.capstan.api.Volser;
import dev.capstan.api.Volume;
import dev.capstan.api.Volumes;
import dev.capstan.support.text.ImageNames;
import java.io.IOException;
import java.io.OutputStream;
import java.util.OptionalLong;
import java.util.stream.Stream;

/** A volume as an image, in the format that the name's ending asks for. */
final class ImageDownload extends Download {
  private static final int FOLDED_RECORD = 80;

  /** What fits a record of RECFM=VB,LRECL=32756. */
  private static final int OTHER_RECORD = 32_752;

  private final Request request;
  private final Volumes volumes;
  private final Volume volume;
  private final ImageFormat format;

  ImageDownload(Request request, Services services) {
    this.request = request;
    volumes = services.volumes();
    String name = request.path().name();
    Volser volser = ImageNames.volserOf(name).orElseThrow(() -> badName(name));
    try {
      format = ImageFormat.forFileName(name);
    } catch (CapstanException e) {
      throw badName(name);
    }
    request.limits().check(services.confinement().reads(request.limits(), volser), volser);
    volume = volumes.get(volser);
    if (volume.state() != Volume.State.PRIVATE) {
      throw new Refusal(550, volser + " is scratch, and has no image");
    }
    request.requireBinary();
  }

  private static Refusal badName(String name) {
    return new Refusal(
        550,
        "'"
            + name
            + "' names no image: give a volser, a dot, and one of "
            + Stream.of(ImageFormat.values()).map(ImageFormat::ending).toList());
  }

  @Override
  String description() {
    return volume.volser() + "." + format.ending();
  }

  @Override
  Reply send(OutputStream out) {
    try {
      if (request.wire().isPlain()) {
        volumes.export(volume.volser(), format, out, Progress.NONE);
        out.flush();
      } else {
        FoldedOutput records =
            new FoldedOutput(
                request.wire().writer(out),
                format == ImageFormat.FOLDED ? FOLDED_RECORD : OTHER_RECORD);
        volumes.export(volume.volser(), format, records, Progress.NONE);
        records.finish();
      }
    } catch (IOException e) {
      throw unsent(e);
    }
    return new Reply(226, "Sent " + description());
  }

  @Override
  OptionalLong knownSize() {
    return OptionalLong.empty();
  }

  @Override
  long bytes() {
    return volume.bytes();
  }

  @Override
  boolean isCached() {
    return volume.cached();
  }
}
