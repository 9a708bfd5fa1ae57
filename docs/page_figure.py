"""Take page.png: the page of three made-up callers. It needs playwright and Chromium."""

import shutil
from pathlib import Path

import numpy as np
from playwright.sync_api import sync_playwright

import skwlct

FS = 16_000
x = 0.02 * np.random.default_rng(0).standard_normal(4 * FS)


def add_call(start, seconds, course, levels):
    """``course`` gives the fundamental in Hz from the share of the call that has passed."""
    share = np.linspace(0, 1, round(seconds * FS))
    turns, envelope = np.cumsum(course(share)) / FS, np.sin(np.pi * share).clip(0) ** 0.5
    for order, level in enumerate(levels, 1):
        x[round(start * FS) :][: len(share)] += level * envelope * np.cos(2 * np.pi * order * turns)


for start in (0.15, 2.15):
    add_call(start, 1.6, lambda s: 520 + 260 * np.sin(2.4 * s) + 12 * np.sin(50 * s), [1, 0.5, 0.3])
for start in (0.4, 1.7, 3.0):
    add_call(start, 0.7, lambda s: 2900 + 2300 * s + 220 * np.sin(19 * s), [0.5])
for start in (0.65, 1.3, 1.95, 2.6, 3.25):
    add_call(start, 0.25, lambda s: 3300 + 2600 * (1 - s) ** 2, [0.4])

with sync_playwright() as playwright:
    browser = playwright.chromium.launch(executable_path=shutil.which("chromium"))
    tab = browser.new_page(viewport={"width": 960, "height": 560}, offline=True)
    tab.set_content(skwlct.decompose(x, FS).to_html(title="calls.wav").html)
    tab.wait_for_selector("#picture[aria-busy=false]")
    tab.locator("#voices tbody td:nth-child(2)").nth(1).click()
    tab.wait_for_selector("#picture[aria-busy=false]")
    tab.screenshot(path=Path(__file__).with_name("page.png"))
