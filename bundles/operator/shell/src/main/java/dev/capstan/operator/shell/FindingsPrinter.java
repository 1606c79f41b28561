package dev.capstan.operator.shell;

import dev.capstan.api.Recovery;
import dev.capstan.support.text.Table;
import java.util.List;

/** Prints what a rebuild or an audit found. */
final class FindingsPrinter {
  private FindingsPrinter() {}

  static void print(List<Recovery.Finding> findings) {
    Table table = new Table("VOLSER", "PLACE", "FINDING");
    findings.forEach(each -> table.row(each.volser(), each.place(), each.detail()));
    if (!table.isEmpty()) {
      table.print(System.out);
    }
  }

  static void print(Recovery.Rebuild rebuild) {
    print(rebuild.findings());
    System.out.println(
        "Adopted "
            + rebuild.generations()
            + " generation(s) and "
            + rebuild.copies()
            + " copies; "
            + rebuild.volumes()
            + " volume(s) are private, and "
            + rebuild.scratch()
            + " scratch.");
    rebuild
        .attached()
        .forEach(
            name ->
                System.out.println(
                    "Backstore "
                        + name
                        + " is another site's, and is only read until tape:site-takeover "
                        + name
                        + "."));
  }
}
