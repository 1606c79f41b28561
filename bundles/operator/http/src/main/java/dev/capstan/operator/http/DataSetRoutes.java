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
                "Lists data sets in the order of their names",
                DataSets.Listing.class,
                call ->
                    dataSets.find(
                        requireNonNullElse(call.query("match", DsnPattern::new), DsnPattern.ALL),
                        call.query("after", text -> text),
                        call.number("limit", 100)))
            .query("match", "string", "A name or a pattern, such as PROD./")
            .query("limit", "integer", "The most to list: 100 unless given, and at most 10000")
            .query("after", "string", "The previous page's next"),
        formatted(
                Route.post(
                        OPERATOR,
                        "/datasets",
                        "Writes the body as a labelled data set",
                        DataSets.Transfer.class,
                        call -> write(dataSets, call))
                    .confined(ConfinedUse.FOR_ITS_DATA_SETS))
            .body(InputStream.class, 201)
            .query("dsn", "string", "Its name")
            .query("expires", "string", "2031-12-31, 2031/365, permanent, or a code such as 98000")
            .query("job", "string", "The job name for its labels")
            .query("dataClass", "string", "For the filters")
            .query("group", "string", "Instead of the group that the filters choose")
            .query("volser", "string", "Append it to this volume")
            .query("substitute", "boolean", "Replace characters that the code page lacks")
            .query("wrap", "boolean", "Write a long line as several records"),
        formatted(
                Route.get(
                        OPERATOR,
                        "/volumes/{volser}/datasets/{n}",
                        "A data set, by its number from 1 or its name, followed across volumes",
                        InputStream.class,
                        call -> read(dataSets, call))
                    .confined(ConfinedUse.FOR_ITS_VOLUMES))
            .query(
                "next",
                "string",
                "The following volumes, with commas between them, if their labels do not tell")
            .query("unlabelled", "boolean", "n counts tape files, and labels mean nothing")
            .query("trim", "boolean", "Leave out the blanks that end a line")
            .query("salvage", "boolean", "Give what there is of an incomplete one"),
        Route.get(
                VIEWER,
                "/filters/test",
                "Which group the filters choose, and why",
                DataSets.Routing.class,
                call ->
                    dataSets.route(
                        call.query("dsn", text -> text), call.query("dataClass", text -> text)))
            .query("dsn", "string", "A data set name")
            .query("dataClass", "string", "A data class"));
  }

  private static Route formatted(Route route) {
    return route
        .query("mode", "string", "binary, which is the default, rdw or text")
        .query("codePage", "string", "Of the text on the tape: IBM037 unless given")
        .query("recfm", "string", "The record format, such as FB or VBS")
        .query("lrecl", "integer", "The record length")
        .query("blksize", "integer", "The block size");
  }

  private static Dcb dcb(Exchange call) {
    return new Dcb(
        call.query("recfm", text -> text),
        call.query("lrecl", text -> call.number("lrecl", 0)),
        call.query("blksize", text -> call.number("blksize", 0)));
  }

  private static DataForm form(Exchange call) {
    return new DataForm(
        requireNonNullElse(call.query("mode", DataForm.Mode::parse), DataForm.Mode.BINARY),
        call.query("codePage", text -> text),
        Stream.of(DataForm.Liberty.values())
            .filter(each -> call.flag(Table.text(each)))
            .collect(toSet()));
  }

  private static DataSets.Transfer write(DataSets dataSets, Exchange call) throws IOException {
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

  private static @Nullable Object read(DataSets dataSets, Exchange call) throws IOException {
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
