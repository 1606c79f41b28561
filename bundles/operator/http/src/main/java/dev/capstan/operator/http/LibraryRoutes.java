package dev.capstan.operator.http;

import static dev.capstan.operator.http.RouteRole.OPERATOR;
import static dev.capstan.operator.http.RouteRole.VIEWER;

import dev.capstan.api.DriveAddress;
import dev.capstan.api.Element;
import dev.capstan.api.Initiator;
import dev.capstan.api.Libraries;
import dev.capstan.api.Library;
import dev.capstan.api.TracedCommand;
import dev.capstan.api.Volser;
import java.util.List;

/** The routes for libraries. */
final class LibraryRoutes {
  /** Every library. */
  public record LibraryList(List<Library> items) {}

  /** A library's drives, slots and mail slots. */
  public record Inventory(List<Element> items) {}

  /** A library's hosts. */
  public record InitiatorList(List<Initiator> items) {}

  /** A device's latest commands, the oldest first. */
  public record Trace(List<TracedCommand> items) {}

  private LibraryRoutes() {}

  static List<Route> all(Libraries libraries) {
    return List.of(
        Route.get(
            VIEWER,
            "/libraries",
            "Lists the libraries",
            LibraryList.class,
            call -> new LibraryList(libraries.list())),
        Route.get(
            VIEWER,
            "/libraries/{name}",
            "One library",
            Library.class,
            call -> libraries.get(call.segment())),
        Route.get(
            VIEWER,
            "/libraries/{name}/slots",
            "What its drives, slots and mail slots hold",
            Inventory.class,
            call -> new Inventory(libraries.inventory(call.segment()))),
        Route.get(
            VIEWER,
            "/libraries/{name}/initiators",
            "The hosts that are logged in, or are listed",
            InitiatorList.class,
            call -> new InitiatorList(libraries.initiators(call.segment()))),
        Route.post(
                OPERATOR,
                "/libraries/{name}/insert",
                "Puts a volume in the first free slot",
                Element.class,
                call ->
                    libraries.insert(
                        call.segment(), call.query("volser", Volser::new), call.flag("mailSlot")))
            .query("volser", "string", "Instead of the next scratch volume")
            .query("mailSlot", "boolean", "Use a mail slot, from which a host imports it"),
        Route.post(
                OPERATOR,
                "/libraries/{name}/remove",
                "Takes a volume out; it stays in the catalog, with its data",
                Element.class,
                call -> libraries.remove(call.segment(), call.required("volser", Volser::new)))
            .query("volser", "string", "Which volume"),
        Route.get(
            OPERATOR,
            "/libraries/{name}/trace",
            "The latest commands to its changer",
            Trace.class,
            call -> new Trace(libraries.trace(call.segment()))),
        Route.get(
            OPERATOR,
            "/drives/{address}/trace",
            "The latest commands to a library's drive",
            Trace.class,
            call -> new Trace(libraries.trace(DriveAddress.parse(call.segment())))));
  }
}
