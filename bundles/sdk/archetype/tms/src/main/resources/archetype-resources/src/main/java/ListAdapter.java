package ${package};

import static java.nio.charset.StandardCharsets.UTF_8;

import dev.capstan.api.TmsFacts;
import dev.capstan.api.TmsVolume;
import dev.capstan.api.Volser;
import dev.capstan.api.spi.TmsAdapter;
import java.io.BufferedReader;
import java.io.IOException;
import java.io.InputStreamReader;
import java.util.List;
import java.util.function.Consumer;
import org.apache.commons.io.input.BOMInputStream;
import org.osgi.service.component.annotations.Activate;
import org.osgi.service.component.annotations.Component;
import org.osgi.service.component.annotations.ConfigurationPolicy;
import org.osgi.service.metatype.annotations.AttributeDefinition;
import org.osgi.service.metatype.annotations.Designate;
import org.osgi.service.metatype.annotations.ObjectClassDefinition;

/** Reads a line of {@code VOLSER STATUS} for each volume, and a closing {@code TOTAL n}. */
@Component(name = "${package}", configurationPolicy = ConfigurationPolicy.REQUIRE)
@Designate(ocd = ListAdapter.Config.class, factory = true)
public final class ListAdapter implements TmsAdapter {
  /** The keys of its file. */
  @ObjectClassDefinition(name = "${artifactId}")
  public @interface Config {
    @AttributeDefinition(description = "The name by which syncs refer to it.")
    String name() default "";

    @AttributeDefinition(required = false, description = "The only pools in which it may scratch.")
    String pools() default "";

    @AttributeDefinition(description = "The status that means scratch.")
    String scratchWord() default "FREE";

    @AttributeDefinition(description = "The status that means live.")
    String liveWord() default "USED";
  }

  private static final int MAX_LINE = 1000;

  private final String scratchWord;
  private final String liveWord;

  @Activate
  public ListAdapter(Config config) {
    scratchWord = config.scratchWord().strip();
    liveWord = config.liveWord().strip();
    if (scratchWord.equalsIgnoreCase(liveWord)) {
      throw new IllegalArgumentException("scratchWord and liveWord are the same; change one");
    }
  }

  @Override
  public Summary read(Feed feed, Consumer<TmsVolume> each) throws IOException {
    try (BufferedReader lines =
        new BufferedReader(
            new InputStreamReader(
                BOMInputStream.builder().setInputStream(feed.open()).get(), UTF_8))) {
      long number = 0;
      long volumes = 0;
      boolean whole = true;
      for (String line = nextLine(lines); line != null; line = nextLine(lines)) {
        number++;
        String[] words = line.strip().split("[ \t]+");
        if (words.length == 2 && words[0].equalsIgnoreCase("TOTAL")) {
          whole = words[1].equals(Long.toString(volumes));
        } else if (!line.isBlank()) {
          each.accept(volume(number, words));
          volumes++;
          whole = false;
        }
      }
      if (!whole) {
        throw new BadFeed(
            "it does not end with TOTAL "
                + volumes
                + ", so it may be cut short; transfer it again");
      }
      return new Summary(null, false, List.of("A volser and its status on each line"), List.of());
    }
  }

  /** Null at the end. A feed may be anything, so a line is kept only once its end has been seen. */
  private static String nextLine(BufferedReader lines) throws IOException {
    lines.mark(MAX_LINE + 1);
    int length = 0;
    for (int next = lines.read(); next >= 0 && next != '\n' && next != '\r'; next = lines.read()) {
      if (++length == MAX_LINE) {
        throw new BadFeed("a line has " + MAX_LINE + " characters or more; check the file");
      }
    }
    lines.reset();
    return lines.readLine();
  }

  private TmsVolume volume(long line, String[] words) throws BadFeed {
    boolean scratch = words.length == 2 && words[1].equalsIgnoreCase(scratchWord);
    boolean live = words.length == 2 && words[1].equalsIgnoreCase(liveWord);
    if (!Volser.isValid(words[0]) || !(scratch || live)) {
      throw new BadFeed(
          "line "
              + line
              + " is not a volser with "
              + scratchWord
              + " or "
              + liveWord
              + "; check the file, and the adapter's settings");
    }
    return new TmsVolume(
        line,
        new Volser(words[0]),
        scratch ? TmsVolume.Status.SCRATCH : TmsVolume.Status.LIVE,
        TmsFacts.NONE);
  }
}
