# Writes the files in this folder from invented values. Run it here, with Rscript.
n <- c(1.234, 987, NA, 4, 5.5, 6)
day <- as.Date("2024-02-27") + 0:5
frame <- data.frame(day, n)
classed <- function(x, ...) structure(x, class = c(...))

saveRDS(frame, "frame.rds")
saveRDS(frame, "version2.rds", version = 2, compress = FALSE)
saveRDS(frame, "ascii.rds", ascii = TRUE)
saveRDS(n, "vector.rds", compress = "bzip2")
save(frame, file = "one.RData", compress = "xz")
save(day, n, file = "vectors.RData")

monthly <- ts(n, start = c(2023, 11), frequency = 12)
fit <- lm(n ~ day, frame)
twice <- compiler::cmpfun(function(x) 2 * x)
bytes <- matrix(as.raw(1:6), 2)
save(bytes, frame, monthly, twice, file = "workspace.RData")
saveRDS(list(data = frame, fit = fit), "model.rds")
saveRDS(twice, "function.rds")

saveRDS(list(
  quarterly = ts(n, start = c(1659, 2), frequency = 4),
  yearly = ts(n, start = 1871),
  weekly = ts(n, start = c(2020, 51), frequency = 52),
  undated = ts(n, frequency = 12),
  several = ts(cbind(a = -n, n = n), start = c(2023, 11), frequency = 12),
  named = setNames(n, day),
  rownames = data.frame(n, row.names = format(day)),
  subset = rbind(frame, frame)[7:12, ],
  text = data.frame(day = format(day), n),
  tibble = classed(frame, "tbl_df", "tbl", "data.frame"),
  idate = data.frame(day = classed(as.integer(day), "IDate", "Date"), n),
  zoo = structure(n, index = day, class = "zoo"),
  yearmon = structure(n, index = classed(2023 + 10:15 / 12, "yearmon"), class = "zoo"),
  xts = structure(
    cbind(n), class = c("xts", "zoo"),
    index = structure(86400 * as.numeric(day), tzone = "UTC", tclass = "Date")
  ),
  zoned = data.frame(at = as.POSIXct("2024-03-31", tz = "Europe/Madrid") + 3600 * 0:5, n),
  panel = data.frame(
    day, site = factor(rep(c("Zürich", "b"), each = 6)), note = c(NA, "é"), ok = c(TRUE, NA),
    n = c(n, 1:6)
  ),
  sequences = data.frame(year = 2006:2001, id = as.character(1:6), n = sort(c(3L, 1:5))),
  integers = c(1L, NA, 3L),
  listed = data.frame(day, n, extra = I(as.list(1:6))),
  infinite = c(1, Inf, 3)
), "kinds.rds")
saveRDS(1:2000000000, "long_sequence.rds")
