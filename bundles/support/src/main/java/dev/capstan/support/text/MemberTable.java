package dev.capstan.support.text;

import dev.capstan.api.Member;
import dev.capstan.api.Sizes;
import java.io.PrintStream;
import java.time.format.DateTimeFormatter;
import org.jspecify.annotations.Nullable;

/** How the members of a data set are listed. */
public final class MemberTable {
  private MemberTable() {}

  public static void print(Member.Listing listing, PrintStream out) {
    out.println(
        Table.text(
            listing.items().size()
                + " member(s) in "
                + listing.format().inWords()
                + (listing.sentAs() == null ? "" : " of " + listing.sentAs())));
    Table table =
        new Table(
            "MEMBER",
            "RECFM",
            ">LRECL",
            ">RECORDS",
            ">SIZE",
            "VV.MM",
            "CREATED",
            "CHANGED",
            "USER",
            "NOTE");
    listing.items().forEach(member -> addRow(table, member, note(member)));
    listing.messages().forEach(message -> addRow(table, message, "the sender's message"));
    if (!table.isEmpty()) {
      table.print(out);
    }
  }

  private static @Nullable String note(Member member) {
    return member.aliasOf() != null
        ? "alias of " + member.aliasOf()
        : member.holds() == null ? null : member.holds().inWords();
  }

  private static void addRow(Table table, Member member, @Nullable String note) {
    Member.Statistics ispf = member.ispf();
    table.row(
        member.name(),
        member.dcb().recfm(),
        member.dcb().lrecl(),
        member.records(),
        Sizes.format(member.bytes()),
        ispf == null ? null : ispf.version(),
        ispf == null ? null : ispf.created(),
        ispf == null
            ? null
            : ispf.changed().format(DateTimeFormatter.ISO_LOCAL_DATE_TIME).replace('T', ' '),
        ispf == null ? null : ispf.user(),
        note);
  }
}
