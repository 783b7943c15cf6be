package io.mortar.e2e;

import java.io.IOException;
import java.io.UncheckedIOException;
import java.lang.annotation.ElementType;
import java.lang.annotation.Retention;
import java.lang.annotation.RetentionPolicy;
import java.lang.annotation.Target;
import java.net.URI;
import java.util.List;
import java.util.Optional;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.extension.ExtendWith;
import org.junit.jupiter.api.extension.ExtensionContext;
import org.junit.jupiter.api.extension.ParameterContext;
import org.junit.jupiter.api.extension.ParameterResolver;

/**
 * Marks client tests that share one {@link ServedVolume} of three bricks, or one {@link
 * CachingVolume}. It is Mortar's, unless {@code interop/java_client.py} runs them and names one of
 * GlusterFS.
 */
@Target(ElementType.TYPE)
@Retention(RetentionPolicy.RUNTIME)
@Tag("any-server")
@ExtendWith(OnAnyServer.Resolver.class)
@interface OnAnyServer {
  final class Resolver implements ParameterResolver {
    @Override
    public boolean supportsParameter(ParameterContext parameter, ExtensionContext context) {
      Class<?> type = parameter.getParameter().getType();
      return type == ServedVolume.class || type == CachingVolume.class;
    }

    @Override
    public Object resolveParameter(ParameterContext parameter, ExtensionContext context) {
      boolean caching = parameter.getParameter().getType() == CachingVolume.class;
      String prefix = caching ? "glusterfs.caching." : "glusterfs.";
      String stock = System.getProperty(prefix + "volume");
      ServedVolume served;
      if (stock != null) {
        served =
            new ServedVolume(
                URI.create(stock),
                List.of(System.getProperty(prefix + "bricks").split(",")),
                Optional.empty());
      } else {
        var cluster = (Cluster) new SharedCluster().resolveParameter(parameter, context);
        served =
            context
                .getRoot()
                .getStore(ExtensionContext.Namespace.GLOBAL)
                .computeIfAbsent(
                    parameter.getParameter().getType(),
                    _ -> create(cluster, caching),
                    ServedVolume.class);
      }
      return caching ? new CachingVolume(served) : served;
    }

    private static ServedVolume create(Cluster cluster, boolean caching) {
      try {
        // The other tests expect one client to see another's change at once.
        TestVolume volume =
            caching
                ? cluster.volume(2, CachingVolume.OPTIONS)
                : cluster.volume(
                    3,
                    "features.leases on",
                    "features.cache-invalidation on",
                    "performance.stat-prefetch off");
        URI uri =
            URI.create(
                "gluster://" + Cluster.HOST + ":" + cluster.agent().port() + "/" + volume.name());
        return new ServedVolume(uri, volume.bricks(), Optional.of(volume));
      } catch (IOException e) {
        throw new UncheckedIOException(e);
      }
    }
  }
}
