package dev.capstan.tms.support;

import java.lang.reflect.Proxy;
import java.util.List;

/**
 * A line for an adapter's file.
 *
 * @param caution what its reader must check, as it is a guess; may be empty
 */
record ProposedSetting(String key, String value, String caution) {
  ProposedSetting(String key, String value) {
    this(key, value, "");
  }

  /** A copy of {@code config} with these in place of its own. */
  static FeedConfig over(FeedConfig config, List<ProposedSetting> settings) {
    return (FeedConfig)
        Proxy.newProxyInstance(
            FeedConfig.class.getClassLoader(),
            new Class<?>[] {FeedConfig.class},
            (proxy, key, arguments) -> {
              for (ProposedSetting setting : settings) {
                if (setting.key().equals(key.getName())) {
                  return key.getReturnType() == boolean.class
                      ? Boolean.valueOf(setting.value())
                      : setting.value();
                }
              }
              return key.invoke(config, arguments);
            });
  }

  @Override
  public String toString() {
    return key + " = " + value.replace("\\", "\\\\");
  }
}
