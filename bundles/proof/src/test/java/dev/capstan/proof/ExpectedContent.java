package dev.capstan.proof;

import static org.assertj.core.api.Assertions.assertThat;

import dev.capstan.api.ImageFormat;
import dev.capstan.api.Progress;
import dev.capstan.api.Volser;
import dev.capstan.api.Volume;
import dev.capstan.api.Volumes;
import java.io.ByteArrayOutputStream;
import java.nio.ByteBuffer;
import java.util.List;
import java.util.stream.Stream;

/**
 * What a volume may hold, going by what has been acknowledged and what is under way.
 *
 * @param held what an unscratch must bring back; null if nothing need be
 */
record ExpectedContent(List<Prefix> contents, boolean mayBeScratch, List<ByteBuffer> held) {
  static final ExpectedContent SCRATCH = new ExpectedContent(List.of(), true, null);

  /** The first {@code least} or more of these items. */
  record Prefix(List<ByteBuffer> items, int least) {
    boolean admits(List<ByteBuffer> found) {
      return found.size() >= least
          && found.size() <= items.size()
          && found.equals(items.subList(0, found.size()));
    }

    @Override
    public String toString() {
      return least + " or more of " + lengths(items);
    }
  }

  static ExpectedContent exactly(List<ByteBuffer> items) {
    return SCRATCH.or(items, items.size()).withScratch(false);
  }

  static List<Integer> lengths(List<ByteBuffer> items) {
    return items.stream().map(ByteBuffer::remaining).toList();
  }

  ExpectedContent or(List<ByteBuffer> items, int least) {
    return new ExpectedContent(
        Stream.concat(contents.stream(), Stream.of(new Prefix(List.copyOf(items), least))).toList(),
        mayBeScratch,
        held);
  }

  ExpectedContent withScratch(boolean allowed) {
    return new ExpectedContent(contents, allowed, held);
  }

  ExpectedContent holding(List<ByteBuffer> items) {
    return new ExpectedContent(contents, mayBeScratch, items);
  }

  /** Whether the volume is private, and can have only one content. */
  boolean isSettled() {
    return !mayBeScratch && contents.size() == 1 && contents.get(0).least() == items().size();
  }

  /** What a settled private volume holds. */
  List<ByteBuffer> items() {
    return mayBeScratch ? List.of() : contents.get(0).items();
  }

  /** Reads the volume, fails unless the promise is kept, and returns what it then is. */
  ExpectedContent check(Volumes volumes, Volser volser) {
    if (volumes.get(volser).state() == Volume.State.SCRATCH) {
      assertThat(mayBeScratch).as("%s is scratch, and should hold %s", volser, contents).isTrue();
      return SCRATCH.holding(held);
    }
    List<ByteBuffer> found = read(volumes, volser);
    assertThat(contents.stream().anyMatch(each -> each.admits(found)))
        .as("%s holds %s, and should hold one of %s", volser, lengths(found), contents)
        .isTrue();
    return exactly(found);
  }

  static List<ByteBuffer> read(Volumes volumes, Volser volser) {
    ByteArrayOutputStream image = new ByteArrayOutputStream();
    volumes.export(volser, ImageFormat.AWS, image, Progress.NONE);
    return AwsImages.items(image.toByteArray());
  }
}
