package io.mortar.protocol.api;

import java.net.URLEncoder;
import java.nio.charset.StandardCharsets;

/**
 * One operation. The request of a POST is its JSON body; that of a GET or DELETE is its query
 * string, one parameter a component, repeated for a list. What is left out is null, false or 0.
 *
 * @param template the path, where {@code {volume}} stands for a volume's name
 */
public record Route<Q, R>(Method method, String template, Class<Q> request, Class<R> answer) {
  public enum Method {
    GET,
    POST,
    DELETE
  }

  /** Tells it from every other route. */
  public String key() {
    return method + " " + template;
  }

  public String path(String volume) {
    return template.replace(
        "{volume}", URLEncoder.encode(volume, StandardCharsets.UTF_8).replace("+", "%20"));
  }
}
