"""Stock Chromium and Firefox through WebDriver, since Playwright drives only its own build of Firefox."""

import os
import shutil
from contextlib import contextmanager

import pytest
from selenium import webdriver
from selenium.common.exceptions import StaleElementReferenceException
from selenium.webdriver.common.by import By
from selenium.webdriver.support.ui import WebDriverWait

from tests.service.web.browsing import CHROMIUM_ARGUMENTS, IS_ROOT


def _program(*names):
    """Always named, or Selenium would download one."""
    return next(filter(None, map(shutil.which, names)), None) or pytest.skip(f"no {names[0]} on PATH")


def _chromium(variables, downloads):
    options = webdriver.ChromeOptions()
    options.binary_location = _program("chromium", "chromium-browser")
    for argument in (
        "--headless",
        "--use-fake-ui-for-media-stream",
        *CHROMIUM_ARGUMENTS,
        *["--no-sandbox"] * IS_ROOT,
    ):
        options.add_argument(argument)
    options.add_experimental_option(
        "prefs",
        {
            "download.default_directory": str(downloads),
            "profile.default_content_setting_values.automatic_downloads": 1,
        },
    )
    return webdriver.Chrome(options, webdriver.ChromeService(_program("chromedriver"), env=variables))


def _firefox(variables, downloads):
    options = webdriver.FirefoxOptions()
    options.binary_location = _program("firefox-esr", "firefox")
    options.add_argument("--headless")
    preferences = {
        "media.navigator.permission.disabled": True,
        "media.navigator.streams.fake": False,
        "browser.download.folderList": 2,
        "browser.download.dir": str(downloads),
        "network.dns.disabled": True,  # it can reach nothing but this machine
        "network.proxy.type": 0,
    }
    for name, value in preferences.items():
        options.set_preference(name, value)
    return webdriver.Firefox(options, webdriver.FirefoxService(_program("geckodriver"), env=variables))


BROWSERS = {"Chromium": _chromium, "Firefox": _firefox}


class User:
    """Finds things by what is on show, and waits for them."""

    def __init__(self, driver, downloads):
        self.driver, self._downloads = driver, downloads

    def until(self, condition):
        wait = WebDriverWait(self.driver, 90, 0.1, [StaleElementReferenceException])
        try:
            return wait.until(lambda driver: condition())
        except Exception as error:
            error.add_note(self.driver.find_element(By.TAG_NAME, "body").text)
            raise

    def shown(self, selector, by=By.CSS_SELECTOR):
        return [part for part in self.driver.find_elements(by, selector) if part.is_displayed()]

    def texts(self, selector):
        return [part.text for part in self.shown(selector)]

    def reads(self, selector, text):
        self.until(lambda: any(text in own for own in self.texts(selector)))

    def press(self, name):
        path = f'//*[self::button or self::summary][@aria-label="{name}" or normalize-space()="{name}"]'
        self.until(lambda: [part.click() for part in self.shown(path, By.XPATH)[:1]])

    def type(self, *keys):
        self.driver.switch_to.active_element.send_keys(*keys)

    def script(self, code, *arguments):
        return self.driver.execute_script(code, *arguments)

    def downloaded(self, name):
        file = self._downloads / name
        return self.until(lambda: file.exists() and file.read_text("utf-8"))


@contextmanager
def user_of(browser, sound, downloads):
    with BROWSERS[browser](os.environ | sound.variables, downloads) as driver:
        driver.set_window_size(1280, 1000)
        yield User(driver, downloads)
