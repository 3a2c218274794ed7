package dev.keepopen.bench;

import com.google.common.xml.XmlEscapers;
import com.google.errorprone.annotations.FormatMethod;
import java.util.List;
import java.util.Locale;

/** Each row's ratio as a bar, with its target as a tick. */
final class Chart {
  private static final int WIDTH = 980;
  private static final int LEFT = 460;
  private static final int PLOT_WIDTH = 410;
  private static final int TOP = 56;
  private static final int ROW_HEIGHT = 28;

  private final StringBuilder svg = new StringBuilder();
  private final double largest;

  private Chart(List<Outcome> rows) {
    largest =
        Math.ceil(
            rows.stream().mapToDouble(row -> Math.max(row.ratio(), row.target())).max().orElse(1));
  }

  static String draw(List<Outcome> rows) {
    Chart chart = new Chart(rows);
    int bottom = TOP + rows.size() * ROW_HEIGHT;
    chart.add(
        "<svg xmlns='http://www.w3.org/2000/svg' viewBox='0 0 %d %d' font-family='sans-serif' font-size='13' fill='#222'>",
        WIDTH, bottom + 30);
    chart.add("<rect width='100%%' height='100%%' fill='#fff'/>");
    chart.add(
        "<text x='12' y='22' font-size='15' font-weight='bold'>Keepopen's rate as a multiple of its peer's</text>");
    chart.add("<text x='12' y='41'>Longer is faster. The black tick is the target.</text>");
    chart.drawAxis(bottom);
    for (int i = 0; i < rows.size(); i++) {
      chart.drawRow(rows.get(i), TOP + i * ROW_HEIGHT);
    }
    return chart.svg + "</svg>\n";
  }

  private void drawAxis(int bottom) {
    for (int ratio = 0; ratio <= largest; ratio += (int) Math.ceil(largest / 8)) {
      add("<path d='M%.1f %dV%d' stroke='#ccc'/>", x(ratio), TOP, bottom);
      add("<text x='%.1f' y='%d' text-anchor='middle'>%d×</text>", x(ratio), bottom + 18, ratio);
    }
  }

  private void drawRow(Outcome row, int top) {
    String label =
        XmlEscapers.xmlContentEscaper().escape(row.work() + " (" + row.peer().title + ")");
    add("<text x='%d' y='%d' text-anchor='end'>%s</text>", LEFT - 10, top + 18, label);
    add(
        "<rect x='%d' y='%d' width='%.1f' height='16' fill='%s'/>",
        LEFT, top + 6, x(row.ratio()) - LEFT, row.isMet() ? "#2b7bba" : "#e07b28");
    add("<path d='M%.1f %dv22' stroke='#000' stroke-width='2'/>", x(row.target()), top + 3);
    add(
        "<text x='%.1f' y='%d'>%.2f%s</text>",
        x(Math.max(row.ratio(), row.target())) + 7,
        top + 18,
        row.ratio(),
        row.isMet() ? "" : ", missed");
  }

  private double x(double ratio) {
    return LEFT + PLOT_WIDTH * ratio / largest;
  }

  @FormatMethod
  private void add(String format, Object... arguments) {
    svg.append(String.format(Locale.ROOT, format, arguments)).append('\n');
  }
}
