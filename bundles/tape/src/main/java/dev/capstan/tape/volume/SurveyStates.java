package dev.capstan.tape.volume;

import static java.util.Objects.requireNonNullElse;

import dev.capstan.api.TapePosition;
import dev.capstan.tape.image.LabelScanner;
import dev.capstan.tape.image.LabelStandard;
import dev.capstan.tape.image.SurveyState;
import java.nio.ByteBuffer;
import java.nio.ByteOrder;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.HexFormat;
import java.util.List;
import java.util.stream.Stream;

/**
 * The stored form of the states from which a survey can go on, in a copy's index and in the
 * catalog.
 */
public final class SurveyStates {
  /** Tells them from whatever else may follow a copy's facts. */
  private static final int TAG = 0x31595653;

  private static final int STATE_BOUND = 1280;
  private static final List<LabelScanner.Place> PLACES =
      List.of(
          LabelScanner.Place.HEADERS,
          LabelScanner.Place.DATA,
          LabelScanner.Place.TRAILERS,
          LabelScanner.Place.BEYOND);

  private SurveyStates() {}

  /** No states take no bytes. */
  public static byte[] encode(List<SurveyState> states) {
    if (states.isEmpty()) {
      return new byte[0];
    }
    ByteBuffer out =
        FrameFields.allocate(5 + STATE_BOUND * states.size()).putInt(TAG).put((byte) states.size());
    for (SurveyState state : states) {
      FrameFields.putPosition(out, state.at());
      byte[] hash = HexFormat.of().parseHex(requireNonNullElse(state.hash(), ""));
      LabelScanner.State labels = state.labels();
      out.put((byte) hash.length)
          .put(hash)
          .putInt(labels.closed())
          .put((byte) PLACES.indexOf(labels.place()));
      out.put(
          (byte) (labels.standard() == null ? 2 : labels.standard() == LabelStandard.IBM ? 0 : 1));
      Stream.of(labels.volser(), labels.hdr1(), labels.hdr2(), labels.trailer())
          .forEach(text -> FrameFields.putText(out, text));
      out.putLong(labels.firstBlock()).putLong(labels.blocks()).putLong(labels.bytes());
    }
    return Arrays.copyOf(out.array(), out.position());
  }

  public static List<SurveyState> decode(ByteBuffer bytes) {
    ByteBuffer in = bytes.order(ByteOrder.LITTLE_ENDIAN);
    List<SurveyState> states = new ArrayList<>();
    if (in.remaining() <= 4 || in.getInt(in.position()) != TAG) {
      return List.of();
    }
    for (int left = Byte.toUnsignedInt(in.position(in.position() + 4).get()); left > 0; left--) {
      TapePosition at = FrameFields.getPosition(in);
      byte[] hash = new byte[Byte.toUnsignedInt(in.get())];
      int closed = in.get(hash).getInt();
      LabelScanner.Place place = PLACES.get(in.get() & 3);
      byte standard = in.get();
      states.add(
          new SurveyState(
              at,
              hash.length == 0 ? null : HexFormat.of().formatHex(hash),
              new LabelScanner.State(
                  closed,
                  place,
                  standard == 0 ? LabelStandard.IBM : standard == 1 ? LabelStandard.ANSI : null,
                  FrameFields.getText(in),
                  FrameFields.getText(in),
                  FrameFields.getText(in),
                  FrameFields.getText(in),
                  in.getLong(),
                  in.getLong(),
                  in.getLong())));
    }
    return List.copyOf(states);
  }
}
