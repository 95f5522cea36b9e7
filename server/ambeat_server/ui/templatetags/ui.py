"""Tags and filters for every page: ``{% load ui %}``."""

from django import template
from django.template import Context
from django.urls import reverse
from django.utils.html import format_html

register = template.Library()


@register.simple_tag(takes_context=True)
def nav_link(context: Context, url_name: str, label: str) -> str:
    """A link that is marked as current on its own page and on the pages under it."""
    address = reverse(url_name)
    current = "page" if context["request"].path.startswith(address) else "false"
    return format_html('<a href="{}" aria-current="{}">{}</a>', address, current, label)
