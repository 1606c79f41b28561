package dev.capstan.operator.support;

import java.util.List;

/** Stands for {@link dev.capstan.support.text.ItemList}. */
public record Items<T>(List<T> items) {}
