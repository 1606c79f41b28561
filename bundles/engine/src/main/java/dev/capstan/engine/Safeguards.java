package dev.capstan.engine;

import dev.capstan.api.Access;
import dev.capstan.api.DrTests;
import dev.capstan.api.Locks;
import dev.capstan.api.Peers;
import dev.capstan.api.Shipments;
import dev.capstan.engine.access.KeyService;
import dev.capstan.engine.complex.NodeService;
import dev.capstan.engine.recovery.RecoveryService;
import java.util.List;
import java.util.stream.Stream;

/**
 * The services that keep a site's data from loss and from strangers, and that reach other nodes and
 * sites.
 */
public record Safeguards(
    Access access,
    KeyService keys,
    Locks locks,
    RecoveryService recovery,
    NodeService nodes,
    Peers peers,
    DrTests drTests,
    Shipments shipments) {
  List<String> warnings() {
    return Stream.of(recovery.warnings(), keys.warnings(), nodes.warnings())
        .flatMap(List::stream)
        .toList();
  }
}
