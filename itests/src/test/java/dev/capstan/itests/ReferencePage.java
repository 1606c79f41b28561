package dev.capstan.itests;

import static java.util.stream.Collectors.joining;
import static org.assertj.core.api.Assertions.assertThat;

import java.util.List;

/** A generated page of the manual, in Markdown. */
final class ReferencePage {
  private final StringBuilder text = new StringBuilder();

  ReferencePage(String title, String introduction) {
    block(
        "<!-- Generated from the declarations in the code. To write it anew: "
            + ReferenceIT.COMMAND
            + " -->");
    block("# " + title).block(introduction.strip());
  }

  /** A heading or a paragraph that is Markdown already. */
  ReferencePage block(String markdown) {
    text.append(text.isEmpty() ? "" : "\n").append(markdown).append('\n');
    return this;
  }

  ReferencePage listing(String lines) {
    return block("```\n" + lines + "\n```");
  }

  /** Leaves out a table with no rows. */
  ReferencePage table(List<String> headings, List<List<String>> rows) {
    return rows.isEmpty()
        ? this
        : block(
            row(headings)
                + "\n"
                + "|---".repeat(headings.size())
                + "|\n"
                + rows.stream().map(ReferencePage::row).collect(joining("\n")));
  }

  private static String row(List<String> cells) {
    return cells.stream().map(cell -> cell.replace("|", "\\|")).collect(joining(" | ", "| ", " |"));
  }

  static String code(String value) {
    return value.isEmpty() ? "" : "`" + value + "`";
  }

  /** The description of {@code subject}, which must be there and end as a sentence does. */
  static String sentences(String subject, String description) {
    assertThat(description).as("the description of %s", subject).endsWith(".");
    return description.replaceAll("[*<]", "\\\\$0");
  }

  @Override
  public String toString() {
    return text.toString();
  }
}
