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
            "Lists the libraries, with their drives.",
            LibraryList.class,
            call -> new LibraryList(libraries.list())),
        Route.get(
            VIEWER,
            "/libraries/{name}",
            "Shows one library, with its drives.",
            Library.class,
            call -> libraries.get(call.segment())),
        Route.get(
            VIEWER,
            "/libraries/{name}/slots",
            "Lists what is in the library's drives, slots and mail slots.",
            Inventory.class,
            call -> new Inventory(libraries.inventory(call.segment()))),
        Route.get(
            VIEWER,
            "/libraries/{name}/initiators",
            "Lists the hosts that are logged in to the library, and those that site.yaml lists for it.",
            InitiatorList.class,
            call -> new InitiatorList(libraries.initiators(call.segment()))),
        Route.post(
                OPERATOR,
                "/libraries/{name}/insert",
                "Puts a volume in the library's first free slot.",
                Element.class,
                call ->
                    libraries.insert(
                        call.segment(), call.query("volser", Volser::new), call.flag("mailSlot")))
            .query(
                "volser", "string", "The volume to insert. The default is the next scratch volume.")
            .query(
                "mailSlot", "boolean", "Uses a mail slot, from which a host imports the volume."),
        Route.post(
                OPERATOR,
                "/libraries/{name}/remove",
                "Takes a volume out of the library. It stays in the catalog, with its data.",
                Element.class,
                call -> libraries.remove(call.segment(), call.required("volser", Volser::new)))
            .query("volser", "string", "The volume's volser."),
        Route.get(
            OPERATOR,
            "/libraries/{name}/trace",
            "Shows the latest commands that hosts sent to the library's changer.",
            Trace.class,
            call -> new Trace(libraries.trace(call.segment()))),
        Route.get(
            OPERATOR,
            "/drives/{address}/trace",
            "Shows the latest commands that hosts sent to a library's drive.",
            Trace.class,
            call -> new Trace(libraries.trace(DriveAddress.parse(call.segment())))));
  }
}
