/**
 * What the bricks count, as counters, profiles and Prometheus metrics; and the cluster's health.
 */
@NullMarked
package io.mortar.glusterd.monitor;

import org.jspecify.annotations.NullMarked;
