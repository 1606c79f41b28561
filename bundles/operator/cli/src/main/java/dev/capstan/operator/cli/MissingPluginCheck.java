package dev.capstan.operator.cli;

import com.fasterxml.jackson.databind.JsonNode;
import dev.capstan.api.CapstanException;
import java.io.IOException;
import java.util.ArrayList;
import java.util.List;
import java.util.Set;
import java.util.stream.Collectors;

/** Finds the plug-ins that should have come up at a start, and have not. */
final class MissingPluginCheck {
  private MissingPluginCheck() {}

  /**
   * Fails if an installed plug-in was refused, or one that is there does not serve a backstore that
   * has copies. A store that is only away, or whose plug-in or file was removed, is a warning.
   */
  static void check(ApiClient api) throws IOException {
    Set<String> needed =
        api.get("/status")
            .path("backstores")
            .valueStream()
            .filter(store -> store.path("bytes").asLong() > 0)
            .map(store -> store.path("name").asText())
            .collect(Collectors.toSet());
    List<String> missing = new ArrayList<>();
    for (JsonNode plugin : api.get("/plugins").path("items")) {
      String state = plugin.path("state").asText();
      String name = plugin.path("name").asText();
      if (state.equals("refused") && plugin.hasNonNull("version")) {
        missing.add("the plug-in " + name + " did not come up: " + plugin.path("reason").asText());
      }
      for (JsonNode instance : plugin.path("instances")) {
        boolean expected =
            switch (state) {
              case "refused", "stopped" -> true;
              case "running" -> instance.hasNonNull("configuration");
              default -> false;
            };
        if (expected
            && instance.path("kind").asText().equals("backstore")
            && instance.path("state").asText().equals("waiting")
            && needed.contains(instance.path("name").asText())) {
          missing.add(
              "the copies in backstore "
                  + instance.path("name").asText()
                  + " cannot be read: "
                  + instance.path("detail").asText());
        }
      }
    }
    if (!missing.isEmpty()) {
      throw new CapstanException(
          CapstanException.Reason.UNAVAILABLE,
          "the site serves at "
              + api.url()
              + ", but "
              + String.join("; and ", missing)
              + ". It is left running; see 'capstan shell tape:plugin'");
    }
  }
}
