package dev.capstan.operator.http;

import static dev.capstan.operator.http.RouteRole.OPERATOR;
import static dev.capstan.operator.http.RouteRole.VIEWER;
import static java.nio.charset.StandardCharsets.UTF_8;
import static java.util.Objects.requireNonNullElse;
import static java.util.stream.Collectors.toSet;

import dev.capstan.api.DataForm;
import dev.capstan.api.DataSets;
import dev.capstan.api.Dcb;
import dev.capstan.api.DsnPattern;
import dev.capstan.api.Expiry;
import dev.capstan.api.Progress;
import dev.capstan.api.Volser;
import dev.capstan.support.text.Table;
import java.io.IOException;
import java.io.InputStream;
import java.io.OutputStream;
import java.net.URLEncoder;
import java.util.ArrayList;
import java.util.List;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/** The routes for data sets and filters. */
final class DataSetRoutes {
  private DataSetRoutes() {}

  static List<Route> all(DataSets dataSets) {
    return List.of(
        Route.get(
                VIEWER,
                "/datasets",
                "Lists data sets in the order of their names, a page at a time.",
                DataSets.Listing.class,
                call ->
                    dataSets.find(
                        requireNonNullElse(call.query("match", DsnPattern::new), DsnPattern.ALL),
                        call.query("after", text -> text),
                        call.number("limit", 100)))
            .query(
                "match",
                "string",
                "Lists only the data sets that match this name or pattern, such as PROD./.")
            .query(
                "limit",
                "integer",
                "Lists at most this many. The default is 100, and the limit is 10000.")
            .query(
                "after",
                "string",
                "Goes on after the previous page. Give the value of that page's field next."),
        formatted(
                Route.post(
                        OPERATOR,
                        "/datasets",
                        "Writes the body as a labelled data set. The answer names its volumes in volsers.",
                        DataSets.Transfer.class,
                        call -> write(dataSets, call))
                    .confined(ConfinedUse.FOR_ITS_DATA_SETS))
            .body(InputStream.class, 201)
            .query("dsn", "string", "The name of the new data set.")
            .query(
                "expires",
                "string",
                "The expiry for the labels: 2031-12-31, 2031/365, permanent, or a code such as 98000.")
            .query("job", "string", "The job name for the labels.")
            .query(
                "dataClass", "string", "The data class, by which the filters may choose the group.")
            .query(
                "group", "string", "Uses this group, in place of the one that the filters choose.")
            .query(
                "volser",
                "string",
                "Appends the data set to this volume, in place of taking a scratch volume.")
            .query("substitute", "boolean", "Replaces characters that the code page lacks.")
            .query("wrap", "boolean", "Writes a line that is too long as several records."),
        formatted(
                Route.get(
                        OPERATOR,
                        "/volumes/{volser}/datasets/{n}",
                        "Reads a data set, following it across volumes. n is its number on the volume, counted from 1, or its name. Text comes with the header Capstan-Code-Page.",
                        InputStream.class,
                        call -> read(dataSets, call))
                    .confined(ConfinedUse.FOR_ITS_VOLUMES))
            .query(
                "next",
                "string",
                "Names the following volumes, with commas between them, for when the labels do not tell.")
            .query("unlabelled", "boolean", "Ignores labels, so that n counts tape files.")
            .query("trim", "boolean", "Leaves out the blanks at the end of each line.")
            .query("salvage", "boolean", "Gives what there is of an incomplete data set."),
        Route.get(
                VIEWER,
                "/filters/test",
                "Shows which group the filters give a scratch mount, and why.",
                DataSets.Routing.class,
                call ->
                    dataSets.route(
                        call.query("dsn", text -> text), call.query("dataClass", text -> text)))
            .query("dsn", "string", "The data set name of the mount.")
            .query("dataClass", "string", "The data class of the mount."));
  }

  private static Route formatted(Route route) {
    return route
        .query(
            "mode",
            "string",
            "The form of the data: binary has the blocks as they are, rdw has a descriptor before each record, and text has a line for each record. The default is binary.")
        .query(
            "codePage", "string", "The code page of the text on the tape. The default is IBM037.")
        .query("recfm", "string", "The record format, such as FB or VBS.")
        .query("lrecl", "integer", "The record length in bytes.")
        .query("blksize", "integer", "The block size in bytes.");
  }

  private static Dcb dcb(ApiRequest call) {
    return new Dcb(
        call.query("recfm", text -> text),
        call.query("lrecl", text -> call.number("lrecl", 0)),
        call.query("blksize", text -> call.number("blksize", 0)));
  }

  private static DataForm form(ApiRequest call) {
    return new DataForm(
        requireNonNullElse(call.query("mode", DataForm.Mode::parse), DataForm.Mode.BINARY),
        call.query("codePage", text -> text),
        Stream.of(DataForm.Liberty.values())
            .filter(each -> call.flag(Table.text(each)))
            .collect(toSet()));
  }

  private static DataSets.Transfer write(DataSets dataSets, ApiRequest call) throws IOException {
    DataSets.Target target =
        new DataSets.Target(
            call.required("dsn", text -> text),
            dcb(call),
            call.query("expires", Expiry::keyword),
            call.query("job", text -> text),
            call.query("dataClass", text -> text),
            call.query("group", text -> text),
            call.query("volser", Volser::new));
    DataSets.Transfer written = dataSets.write(target, form(call), call.body(), Progress.NONE);
    call.header(
        "Location",
        ApiServlet.ROOT
            + "/volumes/"
            + URLEncoder.encode(written.volsers().get(0).value(), UTF_8)
            + "/datasets/"
            + written.number());
    return written;
  }

  private static @Nullable Object read(DataSets dataSets, ApiRequest call) throws IOException {
    Volser first = new Volser(call.segment());
    List<Volser> volsers = new ArrayList<>(List.of(first));
    volsers.addAll(
        requireNonNullElse(
            call.query("next", names -> Stream.of(names.split(",")).map(Volser::new).toList()),
            List.of()));
    DataForm form = form(call);
    boolean text = form.mode() == DataForm.Mode.TEXT;
    OutputStream out =
        call.download(
            first
                + "-"
                + call.lastSegment().replaceAll("[^\\w.-]", "_")
                + (text ? ".txt" : ".bin"));
    if (text) {
      call.header("Content-Type", "text/plain; charset=utf-8");
      call.header("Capstan-Code-Page", dataSets.codePage(first, form));
    }
    dataSets.read(
        new DataSets.Source(
            volsers, call.lastSegment(), call.flag("unlabelled"), dcb(call), call.flag("salvage")),
        form,
        out,
        Progress.NONE);
    return null;
  }
}
