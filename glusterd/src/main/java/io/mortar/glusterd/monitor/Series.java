package io.mortar.glusterd.monitor;

import io.mortar.protocol.agent.Traffic;
import io.prometheus.metrics.expositionformats.PrometheusTextFormatWriter;
import io.prometheus.metrics.model.snapshots.ClassicHistogramBuckets;
import io.prometheus.metrics.model.snapshots.CounterSnapshot;
import io.prometheus.metrics.model.snapshots.GaugeSnapshot;
import io.prometheus.metrics.model.snapshots.HistogramSnapshot;
import io.prometheus.metrics.model.snapshots.Labels;
import io.prometheus.metrics.model.snapshots.MetricSnapshot;
import io.prometheus.metrics.model.snapshots.MetricSnapshots;
import java.io.ByteArrayOutputStream;
import java.io.IOException;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.stream.DoubleStream;

/** Gathers samples in any order into their metrics, each named {@code mortar_} and more. */
final class Series {
  private static final String PREFIX = "mortar_";
  private static final double[] BOUNDS_SECONDS =
      DoubleStream.concat(
              Traffic.LATENCY_BOUNDS_MICROS.stream().mapToDouble(micros -> micros / 1e6),
              DoubleStream.of(Double.POSITIVE_INFINITY))
          .toArray();

  private final Map<String, GaugeSnapshot.Builder> gauges = new HashMap<>();
  private final Map<String, CounterSnapshot.Builder> counters = new HashMap<>();
  private final Map<String, HistogramSnapshot.Builder> histograms = new HashMap<>();

  void gauge(String name, String help, Labels labels, boolean value) {
    gauge(name, help, labels, value ? 1 : 0);
  }

  void gauge(String name, String help, Labels labels, long value) {
    gauges
        .computeIfAbsent(name, _ -> GaugeSnapshot.builder().name(PREFIX + name).help(help))
        .dataPoint(
            GaugeSnapshot.GaugeDataPointSnapshot.builder()
                .labels(labels)
                .value((double) value)
                .build());
  }

  /** The format adds {@code _total} to the name. */
  void counter(String name, String help, Labels labels, long value) {
    counters
        .computeIfAbsent(name, _ -> CounterSnapshot.builder().name(PREFIX + name).help(help))
        .dataPoint(
            CounterSnapshot.CounterDataPointSnapshot.builder()
                .labels(labels)
                .value((double) value)
                .build());
  }

  void latency(String name, String help, Labels labels, Traffic.Calls calls) {
    long[] counts = calls.histogram().stream().mapToLong(Long::longValue).toArray();
    histograms
        .computeIfAbsent(name, _ -> HistogramSnapshot.builder().name(PREFIX + name).help(help))
        .dataPoint(
            HistogramSnapshot.HistogramDataPointSnapshot.builder()
                .labels(labels)
                .classicHistogramBuckets(ClassicHistogramBuckets.of(BOUNDS_SECONDS, counts))
                .sum(calls.totalNanos() / 1e9)
                .build());
  }

  byte[] text() throws IOException {
    List<MetricSnapshot> all = new ArrayList<>();
    gauges.values().forEach(metric -> all.add(metric.build()));
    counters.values().forEach(metric -> all.add(metric.build()));
    histograms.values().forEach(metric -> all.add(metric.build()));
    var out = new ByteArrayOutputStream();
    PrometheusTextFormatWriter.create().write(out, new MetricSnapshots(all));
    return out.toByteArray();
  }
}
