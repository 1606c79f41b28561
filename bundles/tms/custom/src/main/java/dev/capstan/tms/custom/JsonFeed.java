package dev.capstan.tms.custom;

import static java.util.Objects.requireNonNull;
import static java.util.Objects.requireNonNullElse;

import com.fasterxml.jackson.core.JsonFactory;
import com.fasterxml.jackson.core.JsonParser;
import com.fasterxml.jackson.core.JsonProcessingException;
import com.fasterxml.jackson.core.JsonToken;
import com.fasterxml.jackson.core.StreamReadConstraints;
import com.fasterxml.jackson.core.StreamReadFeature;
import com.fasterxml.jackson.core.exc.StreamConstraintsException;
import dev.capstan.api.TmsVolume;
import dev.capstan.api.spi.TmsAdapter;
import dev.capstan.tms.support.ColumnSurvey;
import dev.capstan.tms.support.FeedConfig;
import dev.capstan.tms.support.Records;
import java.io.IOException;
import java.io.PushbackReader;
import java.util.ArrayList;
import java.util.List;
import java.util.function.Consumer;
import java.util.regex.Pattern;
import org.jspecify.annotations.Nullable;

/**
 * An array of volsers or of objects, alone or as the one array in an object. It is read as a
 * stream, and only the top fields of one item are kept in memory.
 */
final class JsonFeed {
  /** The most characters in an item, and in what stands before or after the array. */
  private static final int MAX_ITEM = 256 << 10;

  private static final int MAX_DEPTH = 64;
  private static final int MAX_NAME = 1000;
  private static final Pattern WORD_BREAK = Pattern.compile("(?<=[a-z])(?=[A-Z])|_");
  private static final JsonFactory JSON =
      JsonFactory.builder()
          .enable(StreamReadFeature.STRICT_DUPLICATE_DETECTION)
          // Or the parser would keep every name that it has seen.
          .disable(JsonFactory.Feature.CANONICALIZE_FIELD_NAMES)
          .streamReadConstraints(
              StreamReadConstraints.builder()
                  .maxStringLength(MAX_ITEM)
                  .maxNameLength(MAX_NAME)
                  .maxNestingDepth(MAX_DEPTH)
                  .build())
          .build();

  private final Records records;
  private final ColumnMapper columns;
  private long start;

  JsonFeed(Records records, FeedConfig config) throws TmsAdapter.BadFeed {
    this.records = records;
    columns = new ColumnMapper(records, config);
  }

  /** An item of the array. One that is no object has one cell, and no names. */
  private record Item(long number, @Nullable List<String> names, List<String> cells) {}

  @FunctionalInterface
  private interface Items {
    void take(Item item) throws TmsAdapter.BadFeed;
  }

  TmsAdapter.Summary read(Consumer<TmsVolume> each) throws IOException {
    parse(item -> each.accept(volume(item)));
    return columns.summary();
  }

  void survey(ColumnSurvey survey) throws IOException {
    parse(
        item -> {
          List<String> names = requireNonNullElse(item.names(), List.of("volser"));
          for (int at = 0; at < names.size(); at++) {
            survey.add(names.get(at), names.get(at), ColumnMapper.clean(item.cells().get(at)));
          }
        });
  }

  private void parse(Items each) throws IOException {
    PushbackReader text = new PushbackReader(records.reader());
    int first = text.read();
    if (first >= 0 && first != '\uFEFF') {
      text.unread(first);
    }
    try (JsonParser parser = JSON.createParser(text)) {
      try {
        readAll(parser, each);
      } catch (StreamConstraintsException e) {
        throw tooLarge(parser);
      } catch (JsonProcessingException e) {
        throw new TmsAdapter.BadFeed(
            "record "
                + parser.currentLocation().getLineNr()
                + ": it is not whole JSON; transfer it again");
      }
    }
  }

  private void readAll(JsonParser parser, Items each) throws IOException {
    int arrays = 0;
    boolean empty = true;
    for (JsonToken token = next(parser); token != null; token = next(parser)) {
      empty = false;
      if (token == JsonToken.START_ARRAY && ++arrays == 1) {
        for (long number = 1; startsItem(parser); number++) {
          each.take(item(number, parser));
        }
      } else if (token == JsonToken.FIELD_NAME || token == JsonToken.VALUE_STRING) {
        columns.heading(inWords(parser.getText()));
      }
    }
    if (arrays != 1 && !empty) {
      throw new TmsAdapter.BadFeed("it has " + arrays + " arrays; send one, of the volumes");
    }
  }

  private boolean startsItem(JsonParser parser) throws IOException {
    JsonToken token = parser.nextToken();
    start = parser.currentLocation().getCharOffset();
    return token != JsonToken.END_ARRAY;
  }

  private @Nullable JsonToken next(JsonParser parser) throws IOException {
    JsonToken token = parser.nextToken();
    if (token != null && parser.currentLocation().getCharOffset() - start > MAX_ITEM) {
      throw tooLarge(parser);
    }
    return token;
  }

  private static TmsAdapter.BadFeed tooLarge(JsonParser parser) {
    return new TmsAdapter.BadFeed(
        "record "
            + parser.currentLocation().getLineNr()
            + ": an item is over the limit of "
            + MAX_ITEM
            + " characters, "
            + MAX_DEPTH
            + " levels, or "
            + MAX_NAME
            + " characters in a name or a number; send one small item for each volume");
  }

  private static String inWords(String name) {
    return WORD_BREAK.matcher(name).replaceAll(" ");
  }

  private Item item(long number, JsonParser parser) throws IOException {
    boolean isObject = parser.hasToken(JsonToken.START_OBJECT);
    List<String> names = new ArrayList<>();
    List<String> cells = new ArrayList<>();
    List<String> flags = new ArrayList<>();
    if (isObject) {
      while (next(parser) == JsonToken.FIELD_NAME) {
        String name = parser.currentName();
        if (next(parser) == JsonToken.VALUE_TRUE) {
          flags.add(inWords(name));
        }
        names.add(name);
        cells.add(value(parser));
      }
      cells.addAll(flags);
    } else {
      cells.add(parser.hasToken(JsonToken.VALUE_STRING) ? parser.getText() : "");
    }
    return new Item(number, isObject ? names : null, cells);
  }

  private TmsVolume volume(Item item) throws TmsAdapter.BadFeed {
    try {
      return columns.volume(
          item.number(),
          item.names() == null
              ? ColumnMapper.FieldColumns.ONLY_A_VOLSER
              : columns.match(item.names()),
          item.cells());
    } catch (TmsAdapter.BadFeed e) {
      throw new TmsAdapter.BadFeed(
          String.valueOf(e.getMessage()).replaceFirst("^record \\d+", "item " + item.number()));
    }
  }

  /** Empty for null, and for an array or an object, which is passed over. */
  private String value(JsonParser parser) throws IOException {
    if (!parser.currentToken().isStructStart()) {
      return parser.getValueAsString("");
    }
    for (int depth = 1; depth > 0; ) {
      JsonToken token = requireNonNull(next(parser));
      depth += token.isStructStart() ? 1 : token.isStructEnd() ? -1 : 0;
    }
    return "";
  }
}
