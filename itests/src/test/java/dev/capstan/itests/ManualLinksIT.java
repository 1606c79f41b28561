package dev.capstan.itests;

import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.HashSet;
import java.util.List;
import java.util.Locale;
import java.util.Set;
import java.util.regex.MatchResult;
import java.util.regex.Pattern;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;

/** Follows every relative link of the README and the manual, in the checkout. */
class ManualLinksIT {
  private static final Path ROOT = Path.of("..").toAbsolutePath().normalize();
  private static final Path README = ROOT.resolve("README.md");
  private static final Pattern CODE_BLOCK = Pattern.compile("(?s)```.*?```");
  private static final Pattern HEADING = Pattern.compile("(?m)^#+ (.*)$");

  /** Its groups are the file and the anchor, of which either may be empty. A URL has a colon. */
  private static final Pattern LINK = Pattern.compile("]\\(([^():#\\s]*)#?([^()\\s:]*)\\)");

  private static List<MatchResult> find(Pattern pattern, Path page) throws IOException {
    return pattern
        .matcher(CODE_BLOCK.matcher(Files.readString(page)).replaceAll(""))
        .results()
        .toList();
  }

  /** As GitHub makes them from the headings. */
  private static List<String> anchors(Path page) throws IOException {
    return find(HEADING, page).stream()
        .map(heading -> heading.group(1).toLowerCase(Locale.ROOT))
        .map(title -> title.replaceAll("[^\\w -]", "").replace(' ', '-'))
        .toList();
  }

  @Test
  void everyLinkResolvesAndEveryPageIsLinkedFromAnother() throws IOException {
    List<Path> pages = new ArrayList<>(List.of(README));
    try (Stream<Path> files = Files.walk(ROOT.resolve("docs"))) {
      files.filter(file -> file.toString().endsWith(".md")).forEach(pages::add);
    }
    List<String> broken = new ArrayList<>();
    Set<Path> linked = new HashSet<>(Set.of(README));
    for (Path page : pages) {
      for (MatchResult link : find(LINK, page)) {
        Path target =
            link.group(1).isEmpty() ? page : page.resolveSibling(link.group(1)).normalize();
        String anchor = link.group(2);
        if (!Files.exists(target) || !(anchor.isEmpty() || anchors(target).contains(anchor))) {
          broken.add(ROOT.relativize(page) + ": " + link.group());
        }
        if (!target.equals(page)) {
          linked.add(target);
        }
      }
    }

    assertThat(broken).isEmpty();
    assertThat(pages).filteredOn(page -> !linked.contains(page)).isEmpty();
  }
}
