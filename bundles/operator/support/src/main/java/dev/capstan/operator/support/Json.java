package dev.capstan.operator.support;

import com.fasterxml.jackson.databind.ObjectMapper;

/** The API's records as JSON. */
public final class Json {
  public static final ObjectMapper MAPPER = dev.capstan.support.text.Json.MAPPER;

  private Json() {}

  public static String write(Object value) {
    return dev.capstan.support.text.Json.write(value);
  }
}
