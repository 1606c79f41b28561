package dev.capstan.support.text;

import com.fasterxml.jackson.annotation.JsonUnwrapped;
import com.fasterxml.jackson.core.JsonProcessingException;
import com.fasterxml.jackson.core.StreamWriteFeature;
import com.fasterxml.jackson.core.json.JsonWriteFeature;
import com.fasterxml.jackson.databind.DeserializationFeature;
import com.fasterxml.jackson.databind.MapperFeature;
import com.fasterxml.jackson.databind.ObjectMapper;
import com.fasterxml.jackson.databind.SerializationFeature;
import com.fasterxml.jackson.databind.cfg.EnumFeature;
import com.fasterxml.jackson.databind.json.JsonMapper;
import com.fasterxml.jackson.databind.module.SimpleModule;
import com.fasterxml.jackson.databind.ser.std.ToStringSerializer;
import com.fasterxml.jackson.datatype.jsr310.JavaTimeModule;
import dev.capstan.api.Digest;
import dev.capstan.api.DriveAddress;
import dev.capstan.api.DriveModel;
import dev.capstan.api.DsnPattern;
import dev.capstan.api.Expiry;
import dev.capstan.api.GenerationId;
import dev.capstan.api.Volser;
import dev.capstan.api.VolserRange;
import dev.capstan.api.Volume;
import dev.capstan.api.VolumeName;
import dev.capstan.api.Volumes;
import java.util.List;

/** The API's records as JSON: value types in their printed form, and states in lower case. */
public final class Json {
  /** The types that appear as one string. */
  public static final List<Class<?>> PRINTED =
      List.of(
          Volser.class,
          VolserRange.class,
          GenerationId.class,
          Digest.class,
          DriveAddress.class,
          DriveModel.class,
          VolumeName.class,
          Expiry.class,
          DsnPattern.class);

  public static final ObjectMapper MAPPER = create();

  private Json() {}

  /** An import answers with the volume itself, and its warnings beside the volume's fields. */
  interface FlatImport {
    @JsonUnwrapped
    Volume volume();
  }

  private static ObjectMapper create() {
    SimpleModule printed = new SimpleModule();
    PRINTED.forEach(type -> printed.addSerializer(type, ToStringSerializer.instance));
    return JsonMapper.builder()
        .addModules(printed, new JavaTimeModule())
        .addMixIn(Volumes.Imported.class, FlatImport.class)
        // Or a label's C1 controls would reach a terminal as they are.
        .enable(JsonWriteFeature.ESCAPE_NON_ASCII)
        .enable(StreamWriteFeature.WRITE_BIGDECIMAL_AS_PLAIN)
        .enable(EnumFeature.WRITE_ENUMS_TO_LOWERCASE)
        .enable(MapperFeature.ACCEPT_CASE_INSENSITIVE_ENUMS)
        .enable(DeserializationFeature.FAIL_ON_TRAILING_TOKENS)
        .disable(SerializationFeature.WRITE_DATES_AS_TIMESTAMPS)
        .build();
  }

  public static String write(Object value) {
    try {
      return MAPPER.writeValueAsString(value);
    } catch (JsonProcessingException e) {
      throw new IllegalArgumentException(value.getClass() + " has no JSON form", e);
    }
  }
}
