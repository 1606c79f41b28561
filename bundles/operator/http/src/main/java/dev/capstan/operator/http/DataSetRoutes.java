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
import java.net.URLEncoder;
import java.util.List;
import java.util.stream.Stream;

/** The routes that list and write data sets, and that of the filters. */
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
                "Lists only the data sets that match this name or pattern, such as PROD./ or PROD.**. A name also finds those whose labels fit its last 17 characters.")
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

  static Route formatted(Route route) {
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

  static Dcb dcb(ApiRequest call) {
    return new Dcb(
        call.query("recfm", text -> text),
        call.query("lrecl", text -> call.number("lrecl", 0)),
        call.query("blksize", text -> call.number("blksize", 0)));
  }

  static DataForm form(ApiRequest call) {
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
}
