package dev.capstan.engine.policy;

import static java.nio.charset.StandardCharsets.UTF_8;

import dev.capstan.api.DriveAddress;
import dev.capstan.api.DriveModel;
import dev.capstan.engine.text.PolicyException;
import dev.capstan.engine.text.SiteText;
import dev.capstan.tape.OutputFile;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.Map;
import java.util.TreeMap;

/**
 * The optional {@code etc/node.yaml}, which gives one node a cache and drives unlike the site's.
 */
public record NodeYaml(Path file) {

  /** Empty if there is no such file. */
  String read() throws PolicyException {
    return Files.exists(file) ? SiteText.read(file) : "";
  }

  /** The site's policy as this node has it. */
  public Policy over(String site) throws PolicyException {
    return SiteYaml.parse(site, read()).policy();
  }

  /** For a refusal that the site's own text does not cause. */
  public static String describe(PolicyException refusal) {
    return refusal.getMessage().replace("etc/site.yaml", "etc/node.yaml");
  }

  /**
   * Keeps the cache and the drives of a node that first follows the site's policy, if they differ
   * from the site's.
   */
  void keep(String own, String site) throws IOException {
    StringBuilder text = new StringBuilder();
    try {
      Policy before = SiteYaml.parse(own).policy();
      Policy after = SiteYaml.parse(site).policy();
      if (!before.cache().equals(after.cache())) {
        text.append(section(own, "cache", "cache: {}\n"));
      }
      if (!outsideLibraries(before).equals(outsideLibraries(after))) {
        text.append(
            section(own, "drives", "drives: {addresses: " + SiteKey.DRIVES.defaultText() + "}\n"));
      }
    } catch (PolicyException neverInForce) {
      return;
    }
    if (!text.isEmpty() && !Files.exists(file)) {
      OutputFile.write(file, false, out -> out.write(text.toString().getBytes(UTF_8)));
    }
  }

  private static Map<DriveAddress, DriveModel> outsideLibraries(Policy policy) {
    Map<DriveAddress, DriveModel> drives = new TreeMap<>(policy.drives());
    drives.keySet().removeIf(address -> policy.libraryOf(address).isPresent());
    return drives;
  }

  private static String section(String text, String key, String usual) throws PolicyException {
    String given = SiteText.sections(text, List.of(key));
    return given.isEmpty() ? usual : given;
  }
}
